#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool bridge_safe_admits(const Room& room, Side c) { return room.is_clear(c); }

const Listed listed({10, "bridge-safe", "enter when no car of the other colour is on the bridge", Problem::bridge,
                     neither, bridge_safe_admits});

}  // namespace
}  // namespace monitors
