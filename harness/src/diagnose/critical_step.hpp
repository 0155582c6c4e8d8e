#pragma once

#include <eggshell/result.hpp>

#include "model/schedule.hpp"

namespace eggshell::detail {

/// It works in a forked process, and gives up after a few seconds.
std::optional<critical_step> find_critical_step(const std::function<void()>& test,
                                                const Counterexample& counterexample);

}  // namespace eggshell::detail
