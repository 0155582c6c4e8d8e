#pragma once

// The wait-for graph: which tasks a blocked task cannot do without.

#include <span>
#include <vector>

#include "runtime/task.hpp"

namespace eggshell::detail {

/// Whether the blocked task cannot go on until `other`, which may be the task itself, has moved.
bool is_held_up_by(const Task& waiter, const Task& other);

}  // namespace eggshell::detail
