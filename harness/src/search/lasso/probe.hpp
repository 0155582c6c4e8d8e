#pragma once

// Trial runs that find out whether a whole program ends, before it is searched as one that does.

#include "workers/worker.hpp"

namespace eggshell::detail {

/// Makes short random runs until one ends well. If one is still going at its limit instead, it notes `Fact::long_run`.
/// It sends no counterexample, since the search proper will meet the same failures.
SearchOutcome probe_start(Worker& worker, const options& settings);

/// Gives one fair run the full limit on steps, and sends its failure if it has one. If the run does not end:
/// - with two or more threads going and output still coming, it notes `Fact::keeps_printing`;
/// - with threads that only poll, or one thread that sees nothing new, it sends a livelock;
/// - otherwise it refuses the program, because an endless server and a hang look alike.
SearchOutcome probe_to_limit(Worker& worker, const options& settings);

}  // namespace eggshell::detail
