#pragma once

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

/// Call this first in a function that is a cancellation point but need not wait, such as `write` on a file. It does not
/// return if a task is calling and is to be cancelled.
void pass_cancellation_point();

}  // namespace eggshell::detail::posix
