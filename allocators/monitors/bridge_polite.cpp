#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool bridge_polite_admits(const Room& room, Side c) { return room.is_clear(c) && room.waiting[other(c)] == 0; }

const Listed listed({20, "bridge-polite", "and when none is waiting", Problem::bridge, both, bridge_polite_admits});

}  // namespace
}  // namespace monitors
