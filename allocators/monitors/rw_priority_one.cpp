#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool rw_priority_one_admits(const Room& room, Side c) {
  return room.is_clear(c) && (c == Side::writer || room.waiting[Side::writer] == 0);
}

const Listed listed({90, "rw-priority-one", "rw-priority, but the last reader out calls notify_one",
                     Problem::readers_and_writers, writers, rw_priority_one_admits, Turns::unused,
                     Quirk::reader_notifies_one, true});

}  // namespace
}  // namespace monitors
