#pragma once

// The primitives outside any run: in the initialisers and destructors of statics, and in the code around a check.
//
// They behave as in a program with one thread. Each works on its cell's initial word, so every later run starts from
// what was done here. Only the process's first thread may do this, because nothing here is synchronised.

#include <eggshell/chrono.hpp>

#include "runtime/runtime.hpp"

namespace eggshell::detail::outside_run {

[[gnu::cold]] bool is_first_thread();

/// Whether the caller is outside any run, on the process's first thread. On any other real thread, a primitive goes on
/// to `Runtime::require` and throws.
[[gnu::always_inline]] inline bool applies() { return Runtime::active() == nullptr && is_first_thread(); }

inline void set(Cell& cell, Word word) { cell.word = cell.initial = word; }

/// Throws std::logic_error with "an eggshell primitive `what` outside eggshell::check".
[[noreturn]] void refuse(const char* what);

/// A wait that no other thread can end. If it is not over already it times out, or throws if it has no limit. Returns
/// `is_over`.
bool await(bool is_over, const TimeLimit& patience = {});

/// The clock starts at zero, as it does in a run, and moves when a wait times out.
Nanoseconds read_clock();

enum class Lock : std::uint8_t { exclusive, recursive, shared };
/// Both throw where a run would fail as `misuse`.
void lock(Cell& mutex, Lock kind);
void unlock(Cell& mutex, Lock kind);

}  // namespace eggshell::detail::outside_run
