#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool rw_fair_admits(const Room& room, Side c) { return room.is_clear(c) && (c == Side::writer || room.is_turn_of(c)); }

const Listed listed({60, "rw-fair", "readers give way to waiting writers, unless it is their turn",
                     Problem::readers_and_writers, writers, rw_fair_admits, Turns::taken});

}  // namespace
}  // namespace monitors
