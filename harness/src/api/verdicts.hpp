#pragma once

// The rules that decide what a search has shown.

#include "workers/supervisor.hpp"

namespace eggshell::detail {

/// Replays what the searches found, and gives each property its verdict. Nothing else in the library says `holds` to a
/// user. `must_finish` is for a search that has no verdict unless it is complete.
///
/// For a property to hold, the search must have finished and left nothing out, every counterexample must have replayed,
/// and no failure may have cut a run short. Otherwise a property with no failure is `not_found`, or `skipped` if it
/// could not be judged. The exception is `sometimes`, which holds as soon as runs have reached all its cases.
result give_verdicts(const std::function<void()>& test, const options& settings, const SearchResults& results,
                     const Limits& limits, bool must_finish);

}  // namespace eggshell::detail
