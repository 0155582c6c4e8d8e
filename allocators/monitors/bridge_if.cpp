#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool bridge_if_admits(const Room& room, Side c) { return room.is_clear(c); }

const Listed listed({80, "bridge-if", "bridge-safe with if for while", Problem::bridge, neither, bridge_if_admits,
                     Turns::unused, Quirk::waits_with_if, true});

}  // namespace
}  // namespace monitors
