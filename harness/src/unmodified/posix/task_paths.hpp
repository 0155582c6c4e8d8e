#pragma once

namespace eggshell::detail::posix {

/// The path to give the kernel in place of this one. It differs only under `/proc/self/task/ID`, for an id that the
/// kernel does not know, and is then valid until the next call.
const char* real_task_path(const char* path);

}  // namespace eggshell::detail::posix
