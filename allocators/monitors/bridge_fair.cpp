#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool may_enter(const Room& room, Side c) { return room.is_clear(c) && room.is_turn_of(c); }

const Listed listed({30, "bridge-fair", "and when none is waiting, or it is our turn", Problem::bridge, both, may_enter,
                     Turns::taken});

}  // namespace
}  // namespace monitors
