#include "allocators/monitors/policy.hpp"

namespace monitors {
namespace {

bool rw_safe_admits(const Room& room, Side c) { return room.is_clear(c); }

const Listed listed({40, "rw-safe", "readers share, and a writer is alone", Problem::readers_and_writers, neither,
                     rw_safe_admits, Turns::unused, Quirk::reader_notifies_one});

}  // namespace
}  // namespace monitors
