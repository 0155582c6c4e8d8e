#pragma once

#include <eggshell/result.hpp>

#include "schedule/token.hpp"

namespace eggshell::detail {

/// Replays a token in a fresh process, whose output is shown.
replay_result confirm(const std::function<void()>& test, const Token& token);

}  // namespace eggshell::detail
