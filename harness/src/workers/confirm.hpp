#pragma once

#include <eggshell/result.hpp>

#include "token/token.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {

/// Replays a token in a fresh process.
replay_result confirm(const std::function<void()>& test, const Token& token,
                      Child::Output output = Child::Output::shown);

}  // namespace eggshell::detail
