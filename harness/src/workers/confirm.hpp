#pragma once

#include <eggshell/result.hpp>

#include "token/token.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {

/// Replays a token in a fresh process, which nothing from the search's runs can affect. If that process dies without a
/// result, this counts as a violation only for a token of a crash, or of a livelock when the process was killed.
replay_result confirm(const std::function<void()>& test, const Token& token,
                      Child::Output output = Child::Output::shown);

}  // namespace eggshell::detail
