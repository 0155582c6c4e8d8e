#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool may_enter(const Room& room, Side c) { return room.is_clear(c); }

const Listed listed({10, "bridge-safe", "enter when no car of the other colour is on the bridge", Problem::bridge,
                     neither, may_enter});

}  // namespace
}  // namespace monitors
