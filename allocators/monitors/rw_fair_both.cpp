#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool may_enter(const Room& room, Side c) { return room.is_clear(c) && room.is_turn_of(c); }

const Listed listed({70, "rw-fair-both", "readers and writers both take turns", Problem::readers_and_writers, both,
                     may_enter, Turns::taken});

}  // namespace
}  // namespace monitors
