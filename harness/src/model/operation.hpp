#pragma once

// This folder is the vocabulary that the runtime, the searches and the reports share. It is plain data, and runs no
// test. Start here, with what a task does in a step. Then read journal.hpp for the record of a run, schedule.hpp for a
// counterexample, and rules.hpp for the settings that a replay needs.
//
// Two constraints apply. Tokens store the numbers of many enumerators and the results of some hashes, so those must
// never change. And whatever a `Journal` holds lives in memory that is shared between processes, so it has a fixed
// size, owns no heap memory, and is usable when all its bytes are zero.

#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/cell.hpp>
#include <string>

namespace eggshell::detail {

/// The kinds of operation. Tokens store these numbers: add kinds at the end, and update `last_op_kind`.
enum class OpKind : std::uint8_t {
  unknown,
  choose,
  proceed,
  join,
  lock,
  try_lock,
  unlock,
  load,
  store,
  update,
  compare_exchange,
  begin_wait,
  wait,
  notify_one,
  notify_all,
  yield,
  read_clock,
  begin_sleep,
  sleep,
  lock_shared,
  unlock_shared,
  acquire,
  release,
  arrive,
  await,
  test,
  fulfil,
  call_once,
  // Ada's operations, which the spin detector ignores.
  call,
  await_call,
  return_from_call,
  select,
  count,
  requeue,
  close_host,
  begin_abortable,
  end_abortable,
  // Operations of unmodified code.
  read,
  write,
  io,
  await_io,
  cancel,
  exit,
  // The spin detector ignores the rest too.
  act,
  cancel_call,
  abort_task,
  compute,
  ask_for_lock,
  free_lock,
  idle,
};
inline constexpr OpKind last_op_kind = OpKind::idle;

/// Whether the spin detector must ignore operations of this kind. What they see is not in their cell's word, so two
/// that look alike may differ.
constexpr bool never_spins(OpKind kind) {
  return (kind >= OpKind::call && kind <= OpKind::end_abortable) || kind >= OpKind::act;
}

/// Whether only certain tasks can end a wait of this kind: the holders of a lock, or the task that is joined.
constexpr bool waits_for_a_task(OpKind kind) {
  return kind == OpKind::lock || kind == OpKind::lock_shared || kind == OpKind::join || kind == OpKind::call_once;
}

/// How a trace describes an operation as it is made, and while its task is parked before it.
struct Wording {
  const char* doing;    ///< "locks"
  const char* waiting;  ///< "waits to lock"
};

Wording wording_of(OpKind kind);

/// A test of a cell's word: whether the bits under `mask` equal `value`. It is data and not a function, so that a
/// search can ask what it would have said at another time. The default guard always passes.
struct Guard {
  Word mask = 0;
  Word value = 0;
  bool negated = false;

  static constexpr Guard equals(Word wanted) { return {~Word{0}, wanted, false}; }
  static constexpr Guard differs(Word unwanted) { return {~Word{0}, unwanted, true}; }
  /// For a task that only `Runtime::wake` can release.
  static constexpr Guard never() { return {0, 0, true}; }
  [[nodiscard]] constexpr bool passes(Word word) const { return ((word & mask) == value) != negated; }
};

/// When a parked task may make its operation.
enum class Waits : std::uint8_t {
  never,
  for_guard,  ///< Enabled while the guard passes.
  for_wake,   ///< Until another task calls Runtime::wake.
};

/// What an operation will do to its cell. `write_if_guard` writes if the guard passes and otherwise only reads, as a
/// compare-and-swap does.
enum class Access : std::uint8_t { write, read, write_if_guard };

/// What a task is about to do. It lives on that task's stack while the task is parked.
struct Operation {
  OpKind kind = OpKind::proceed;
  Site site = {};
  Cell* cell = nullptr;
  Waits waits = Waits::never;
  Guard guard = {};
  Access access = Access::write;
  /// It may stand in a destructor, so tearing down a run lets it pass instead of throwing.
  bool never_throws = false;
  /// An expired deadline ends the wait.
  bool abortable = false;
  /// Words for the trace, where the kind and the cell's name do not say enough.
  const Callback<std::string()>* text = nullptr;
};

/// A step's use of a cell, or of a task or the clock, each of which has a key too.
struct Touch {
  Key key;
  Word before;
  bool writes;
};

inline constexpr Key clock_key{1};
/// The key that a step touches when it enters or leaves a region, so that a search does not take such steps for
/// independent.
inline constexpr Key observer_key{2};

/// The ways in which a parked task can be resumed, and `choice` for an answer to `choose`. Tokens store these numbers.
enum class MoveKind : std::uint8_t { run, timeout, deadline, choice };

}  // namespace eggshell::detail
