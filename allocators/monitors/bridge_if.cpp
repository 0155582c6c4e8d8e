#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool may_enter(const Room& room, Side c) { return room.is_clear(c); }

const Listed listed({80, "bridge-if", "bridge-safe with if for while", Problem::bridge, neither, may_enter,
                     Turns::unused, Quirk::waits_with_if, true});

}  // namespace
}  // namespace monitors
