#pragma once

// What a report calls a thread. These do nothing unless the run is traced.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

/// The arguments of `pthread_create`, as addresses.
struct ThreadStart {
  std::uintptr_t handle;
  std::uintptr_t routine;
  std::uintptr_t argument;
};

/// Names a new thread after its function. For a lambda it takes the variable that holds the thread, or else the line
/// that starts it.
void name_new_thread(const Call& call, Task& child, const ThreadStart& start);
/// The program has given the thread a name.
void give_name(Task& task, std::string_view name);

}  // namespace eggshell::detail::posix
