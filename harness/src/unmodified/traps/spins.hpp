#pragma once

// Switches away from a task that spins on plain memory.
//
// A timer interrupts the running task, and its next instructions are simulated. If they come back to a state that they
// have been in, having changed nothing outside the task's stack, then the task can never leave the loop by itself. It
// is moved to a fixed point of the cycle, and yields there until something that the loop reads has changed.
//
// The timer therefore decides only when a spin is noticed. A computation never repeats a state, so it is never switched
// from, and a spin is always left at the same instruction, so the schedule replays.

#include "unmodified/traps/trampoline.hpp"

namespace eggshell::detail::traps {

/// Installs the timer's handler. Each process that makes runs must also call `start_spin_timer`.
void watch_for_spins();
/// Call this before each run, while the last run's memory is still mapped.
void start_spin_timer();
/// After a spin the timer runs on real time for a while, and could then interrupt a system call that waits.
void stop_fast_spin_timer();
/// The trampoline's handler for `TrapReason::spin`.
void yield_while_spinning(const TrapFrame& frame);

}  // namespace eggshell::detail::traps
