#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool may_enter(const Room& room, Side c) {
  return room.is_clear(c) && (c == Side::writer || room.waiting[Side::writer] == 0);
}

const Listed listed({50, "rw-priority", "readers give way to waiting writers", Problem::readers_and_writers, writers,
                     may_enter});

}  // namespace
}  // namespace monitors
