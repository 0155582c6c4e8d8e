#pragma once

#include <eggshell/result.hpp>

#include "schedule/token.hpp"
#include "supervisor/child.hpp"

namespace eggshell::detail {

/// Replays a token in a fresh process.
replay_result confirm(const std::function<void()>& test, const Token& token,
                      Child::Output output = Child::Output::shown);

}  // namespace eggshell::detail
