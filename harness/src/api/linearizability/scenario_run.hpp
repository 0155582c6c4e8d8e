#pragma once

#include <chrono>

namespace eggshell::detail {

/// Where calls may block, main waits this long for each thread. The timer must fire only when no task can move, so that
/// a call which is pending by then is blocked for good.
inline constexpr std::chrono::hours scenario_idle_wait(24 * 365);

}  // namespace eggshell::detail
