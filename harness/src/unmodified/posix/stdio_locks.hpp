#pragma once

// The locks of stdio's streams. glibc takes all tasks for one thread, so its own lock keeps none of them out.
//
// `flockfile` takes a recursive lock that is a cell. Every other function holds the lock only while no task can switch,
// so it is enough that it first waits until no other thread holds it.

#include <cstdio>

namespace eggshell::detail::posix {

/// Call this before a function that locks the stream. Null stands for all streams, as it does for `fflush`.
void await_stream(std::FILE* stream);

/// The same for each of a function's arguments that is a stream.
inline void await_if_stream(std::FILE* stream) { await_stream(stream); }
template <class Other>
[[gnu::always_inline]] inline void await_if_stream(const Other& /*argument*/) {}
template <class... Arguments>
[[gnu::always_inline]] inline void await_streams_among(const Arguments&... arguments) {
  (await_if_stream(arguments), ...);
}

}  // namespace eggshell::detail::posix
