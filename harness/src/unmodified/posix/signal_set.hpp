#pragma once

// A set of signals, and what each thread keeps about signals.

#include <bit>
#include <csignal>
#include <cstdint>
#include <eggshell/detail/cell.hpp>
#include <initializer_list>
#include <optional>
#include <vector>

namespace eggshell::detail::posix {

inline constexpr int last_signal = 64;
/// The kernel's first real-time signal. glibc keeps this one and the next for itself.
inline constexpr int first_queued_signal = 32;

/// Whether a program may use this number.
constexpr bool is_signal(int number) {
  return number > 0 && number <= last_signal && number != first_queued_signal && number != first_queued_signal + 1;
}

/// One bit for each signal, in the layout of the first word of a `sigset_t`.
struct SignalSet {
  static constexpr SignalSet of(std::initializer_list<int> signals) {
    SignalSet set;
    for (const int signal : signals) set.bits |= std::uint64_t{1} << static_cast<unsigned>(signal - 1);
    return set;
  }
  /// Leaves out the signals that nobody can block.
  static constexpr SignalSet blockable(const sigset_t& set) {
    return SignalSet{set.__val[0]} - of({SIGKILL, SIGSTOP, first_queued_signal, first_queued_signal + 1});
  }

  [[nodiscard]] constexpr bool contains(int signal) const { return (bits & of({signal}).bits) != 0; }
  [[nodiscard]] constexpr bool empty() const { return bits == 0; }
  /// Removes the lowest signal, and returns it. The set must not be empty.
  constexpr int take_lowest() {
    const int signal = std::countr_zero(bits) + 1;
    bits &= bits - 1;
    return signal;
  }
  /// Like the kernel, this writes only the first word.
  void copy_to(sigset_t& set) const { set.__val[0] = bits; }

  constexpr SignalSet operator|(SignalSet other) const { return {bits | other.bits}; }
  constexpr SignalSet operator&(SignalSet other) const { return {bits & other.bits}; }
  constexpr SignalSet operator-(SignalSet other) const { return {bits & ~other.bits}; }

  std::uint64_t bits = 0;
};

/// What a handler has done to a wait. A `restartable` one is resumed by the calls that honour SA_RESTART.
enum class Interruption : std::uint8_t { none, restartable, final };

/// A wait on a condition that a thread has left to run a handler. A notification must still find it.
struct SuspendedWait {
  const Cell* condition;
  bool is_notified = false;
};

struct ThreadSignals {
  /// The signals whose handlers may run now.
  [[nodiscard]] SignalSet accepted() const { return SignalSet{~std::uint64_t{0}} - mask - awaited; }

  SignalSet mask;
  /// What it waits for in `sigwait` or in a read of a signalfd.
  SignalSet awaited;
  /// Takes the place of `mask` while it is blocked in `sigsuspend`, `ppoll` or the like.
  std::optional<SignalSet> mask_for_wait;
  std::vector<SuspendedWait> suspended_waits;  ///< The innermost is last.
  bool can_receive = true;
  /// It is parked in `Call::park`, from which a signal may take it.
  bool is_interruptible = false;
  bool is_interrupted = false;
  /// When it was interrupted, its operation could not have been made.
  bool was_blocked = false;
};

}  // namespace eggshell::detail::posix
