#pragma once

#include <cstdint>

namespace eggshell::detail {

class Runtime;

/// Whose code is running. What ours does through libc is neither a race nor an operation of the test.
enum class Code : std::uint8_t { users, ours };

/// All that the runtime keeps for each OS thread and uses inside tasks. Where tasks have thread-local storage of their
/// own, this goes along with every switch.
struct ThreadState {
  Runtime* runtime = nullptr;  ///< Null outside a run.
  Code code = Code::users;
};

constinit inline thread_local ThreadState thread_state;

}  // namespace eggshell::detail
