#pragma once

// Control over code that was not rebuilt, where it makes no call: atomic instructions become scheduling points, inline
// system calls go the way of `syscall`, and spin loops yield. Only `eggshell run` has this.
//
// The modules are scanned (scanner.hpp) and patched (patches.hpp) once, before any worker is forked. Invariant: whether
// an instruction is a scheduling point depends only on what the run has done so far, and never on earlier runs or on
// time. That is why a token needs no more than a bit for it.
//
// Read this file first, then atomic_points.hpp and spins.hpp.

#include "model/rules.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail::traps {

/// Sets the traps that these rules need. Call it once, before the snapshot of memory is taken. It does nothing in a
/// process that has rebuilt or sanitized code. Until it is called, the functions below do nothing either.
void install(Extensions wanted);

/// Call this before the last run's memory is replaced.
void begin_run();
void begin_thread();
/// Call this before the harness waits in real time.
void before_waiting();

/// What a search could not see, or nothing if atomic instructions were not trapped.
std::optional<std::string> blind_spots(Facts facts);
/// Adds a cause to the report of a replay whose failure lies in the standard library.
void explain(const Runtime& runtime, Tracer& tracer);

}  // namespace eggshell::detail::traps
