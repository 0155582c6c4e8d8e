#pragma once

#include "workers/supervisor.hpp"

namespace eggshell::detail {

/// Reads the body of a checkpoint of format 1. Such a file can only be of `eggshell run`, since every other search is
/// part of the program whose build the file names. An unfinished dfs or dpor starts again, because its place names
/// scheduling points that have changed.
void read_first_checkpoint_format(std::string_view body, SearchResults& results);

}  // namespace eggshell::detail
