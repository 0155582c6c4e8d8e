#pragma once

// Scheduling points and waits for the functions that use descriptors.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

/// A scheduling point before a use of a descriptor. `function` names it in the trace.
void io_point(const Call& call, const char* function);

/// Call this after a use of a descriptor. It wakes the threads whose descriptors have become ready.
void after_io(const Call& call);

/// Makes each thread that waits for a descriptor look again. Call it after a change to a timer, by which they have set
/// their alarms.
void rouse_descriptor_waiters(const Call& call);

/// Call this before a descriptor is closed. On Linux a call that is blocked on it keeps the file open and goes on
/// waiting, so each such call gets a copy in its place, in `Thread::awaited`.
void lend_to_waiters(const Call& call, int descriptor);
/// Closes any such copy in `awaited`, and puts the descriptor of `given` back.
void return_copies(const Call& call, std::span<pollfd> awaited, std::span<const pollfd> given);

/// Waits until one of the descriptors may be ready, so the caller must check again. Returns false once the limit has
/// passed, a signal handler has run, or the thread is cancelled. With no descriptor and no limit, only something
/// outside the program could end the wait.
bool await_descriptors(const Call& call, const char* function, std::span<pollfd> awaited, const Limit& limit);

}  // namespace eggshell::detail::posix
