#pragma once

// Scheduling points and waits for the functions that use descriptors.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

/// A scheduling point before a use of a descriptor. `function` names it in the trace.
void io_point(const Call& call, const char* function);

/// Call this after a use of a descriptor. It wakes the threads whose descriptors have become ready.
void after_io(const Call& call);

/// Waits until one of the descriptors may be ready, so the caller must check again. Returns false once the limit has
/// passed, or the thread is cancelled. With no descriptor and no limit, only something outside the program could end
/// the wait.
bool await_descriptors(const Call& call, const char* function, std::span<pollfd> awaited, const Limit& limit);

}  // namespace eggshell::detail::posix
