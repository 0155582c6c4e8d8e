#pragma once

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

inline bool is_clock_for_waits(clockid_t clock) { return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC; }

/// No value for a time that is none.
std::optional<Nanoseconds> span_of(const timespec& time);
timespec timespec_of(Nanoseconds span);

/// With a null time, these give no limit.
Limit until(const Call& call, clockid_t clock, const timespec* end);
Limit within(const Call& call, const timespec* span);

}  // namespace eggshell::detail::posix
