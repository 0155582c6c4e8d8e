#pragma once

// Converts POSIX times into limits on waits, on virtual time.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

inline bool is_clock_for_waits(clockid_t clock) { return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC; }

/// Returns no value if the nanoseconds are out of range.
std::optional<Nanoseconds> span_of(const timespec& time);
timespec timespec_of(Nanoseconds span);

/// The limit for an absolute time and for a relative one. A null pointer gives no limit.
Limit until(const Call& call, clockid_t clock, const timespec* end);
Limit within(const Call& call, const timespec* span);

}  // namespace eggshell::detail::posix
