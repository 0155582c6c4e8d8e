#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool rw_fair_both_admits(const Room& room, Side c) { return room.is_clear(c) && room.is_turn_of(c); }

const Listed listed({70, "rw-fair-both", "readers and writers both take turns", Problem::readers_and_writers, both,
                     rw_fair_both_admits, Turns::taken});

}  // namespace
}  // namespace monitors
