#pragma once

#include "workers/supervisor.hpp"

namespace eggshell::detail {

/// Replays what the searches found, and gives each property its verdict. Nothing else in the library says `holds` to a
/// user. `must_finish` is for a search that has no verdict unless it is complete.
result give_verdicts(const std::function<void()>& test, const options& settings, const SearchResults& results,
                     const Limits& limits, bool must_finish);

}  // namespace eggshell::detail
