#pragma once

#include "search/dpor/dpor.hpp"

namespace eggshell::detail {

/// Whether the last run has left something else to be tried at this point.
inline bool is_branching(const Point& point) { return !point.todo.empty() || !point.choices.empty(); }

/// Chooses where to cut a piece whose prefix has `depth` steps, from the trial run that `dpor` has just made. Returns
/// the steps of that run by which the prefix is to grow, in order. The cut is at the last of them. The run must have a
/// branching point beyond the prefix.
///
/// Both sides of a cut go through the runs in which no step conflicts with the cut move, and the rival only drops them.
/// So the best cut is at a move that is sure to meet a conflict: one that races with another task's very next step.
std::vector<std::size_t> choose_way_to_cut(const Dpor& dpor, std::size_t depth);

}  // namespace eggshell::detail
