#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool may_enter(const Room& room, Side c) { return room.is_clear(c) && room.waiting[other(c)] == 0; }

const Listed listed({20, "bridge-polite", "and when none is waiting", Problem::bridge, both, may_enter});

}  // namespace
}  // namespace monitors
