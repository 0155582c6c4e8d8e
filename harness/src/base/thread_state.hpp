#pragma once

#include <cstdint>

namespace eggshell::detail {

class Runtime;

/// Whose code is running. What the library's own code does through libc is neither a race nor an operation of the test.
enum class Code : std::uint8_t { users, ours };

/// All that the runtime keeps for each OS thread. Where tasks have thread-local storage of their own, this goes along
/// with every switch. It is our only thread-local variable, so that any other is known to be the user's.
struct ThreadState {
  Runtime* runtime = nullptr;  ///< Null outside a run.
  Code code = Code::users;
  std::uint64_t runs_begun = 0;
};

constinit inline thread_local ThreadState thread_state;

}  // namespace eggshell::detail
