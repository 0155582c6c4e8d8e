#pragma once

// Running a recorded schedule again, to confirm a failure and to produce its trace. `Follower` (follower.hpp) is the
// strategy that gives the recorded decisions. A property that the runtime cannot see in a single step is judged by a
// monitor that wraps a strategy: bound_monitor.hpp for bounds on waiting, liveness_monitor.hpp for cycles from the
// graph search, and lasso_replay.hpp for cycles from the lasso search. crash_handler.hpp turns a crash or a hang into a
// violation. The searches use some of these too.
//
// Invariant: a replay reports a violation only if the real code shows it again. If the schedule does not fit the
// program, the result is no verdict, with the reason.
//
// Read this file first, and then follower.hpp.

#include <eggshell/result.hpp>

#include "token/token.hpp"

namespace eggshell::detail {

/// Runs the token's schedule in this process, with tracing on, and passes the result to `deliver`. That happens before
/// the run is torn down, because the teardown may crash. The token in the result also names each step's operation,
/// which a schedule from the graph search does not. Throws std::logic_error if it is called inside a run.
void replay_token(const std::function<void()>& test, const Token& token,
                  const std::function<void(replay_result)>& deliver, std::optional<std::size_t> stop_at = {});

}  // namespace eggshell::detail
