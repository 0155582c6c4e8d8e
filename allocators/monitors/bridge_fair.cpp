#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool bridge_fair_admits(const Room& room, Side c) { return room.is_clear(c) && room.is_turn_of(c); }

const Listed listed({30, "bridge-fair", "and when none is waiting, or it is our turn", Problem::bridge, both,
                     bridge_fair_admits, Turns::taken});

}  // namespace
}  // namespace monitors
