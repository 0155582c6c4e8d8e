#pragma once

#include <eggshell/result.hpp>

#include "token/token.hpp"

namespace eggshell::detail {

/// Runs the token's schedule in this process, with tracing on. The token in the result also names each step's
/// operation, which a schedule read off the graph does not. `deliver` is called before the run is torn down.
void replay_token(const std::function<void()>& test, const Token& token,
                  const std::function<void(replay_result)>& deliver, std::optional<std::size_t> stop_at = {});

}  // namespace eggshell::detail
