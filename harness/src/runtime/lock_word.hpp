#pragma once

// The layout of the word of every kind of mutex. It is zero when the mutex is free, and otherwise the sum of one share
// for each lock that is held.
//
// The low 23 bits count the locks, the next bit says that the lock is exclusive, and the bits above it are the sum of
// the holders' tags. A tag is the high part of a task's key. Since a sum has no order, the same holders give the same
// word, and so the same state, in whatever order they came.

#include <algorithm>

#include "runtime/task.hpp"

namespace eggshell::detail::lock_word {

inline constexpr Word count_mask = 0x7FFFFF;
inline constexpr Word exclusive = 0x800000;
/// Set while writers wait for a lock that prefers them to readers. It borrows the top bit of the count.
inline constexpr Word wanted_by_writer = 0x400000;

inline Word tag_in(Word word) { return word & ~(count_mask | exclusive); }
/// The part of the task's key that identifies it as a holder.
inline Word tag_of(const Task& task) { return tag_in(raw(task.key)); }
/// The first exclusive lock. Each further one, on a recursive mutex, adds 1.
inline Word first_lock_of(const Task& task) { return tag_of(task) + exclusive + 1; }
inline Word shared_lock_of(const Task& task) { return tag_of(task) + 1; }

inline Word readers_of(const Cell& mutex) { return mutex.word & count_mask & ~wanted_by_writer; }
/// The word of a `once_flag` while this task runs its function.
inline Word once_run_by(const Task& task) { return raw(task.key) | 1U; }

inline constexpr Guard is_free = Guard::equals(0);
inline constexpr Guard is_free_for_a_writer{~wanted_by_writer, 0, false};
inline constexpr Guard has_no_owner{exclusive, 0, false};

inline bool is_owned_by(const Cell& mutex, const Task& task) {
  return (mutex.word & ~count_mask) == tag_of(task) + exclusive;
}
inline bool is_shared_by(const Cell& mutex, const Task& task) {
  return !task.shared_locks.empty() && std::ranges::find(task.shared_locks, mutex.key) != task.shared_locks.end();
}
inline bool is_held_by(const Cell& mutex, const Task& task) {
  return is_owned_by(mutex, task) || is_shared_by(mutex, task);
}

}  // namespace eggshell::detail::lock_word
