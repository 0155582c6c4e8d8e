#pragma once

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

/// A scheduling point before a use of a descriptor. `function` names it in the trace.
void io_point(const Call& call, const char* function);

/// Wakes the threads that the use has made ready.
void after_io(const Call& call);

/// Waits until one of them may be ready. Returns false once the limit has passed, or the thread is cancelled.
/// With no descriptor and no limit, only something outside the program could end the wait.
bool await_descriptors(const Call& call, const char* function, std::span<pollfd> awaited, const Limit& limit);

}  // namespace eggshell::detail::posix
