#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool rw_priority_admits(const Room& room, Side c) {
  return room.is_clear(c) && (c == Side::writer || room.waiting[Side::writer] == 0);
}

const Listed listed({50, "rw-priority", "readers give way to waiting writers", Problem::readers_and_writers, writers,
                     rw_priority_admits});

}  // namespace
}  // namespace monitors
