#include "sync/std/outside_run.hpp"

#include <unistd.h>

#include <stdexcept>

#include "runtime/lock_word.hpp"

namespace eggshell::detail::outside_run {
namespace {

/// A thread that reads the clock this often is waiting for it. The number is large, so that the times which statics
/// record are not later than the start of a run.
constexpr std::uint32_t readings_per_millisecond = 10'000;

constinit Nanoseconds present_time{};
constinit std::uint32_t readings = 0;

}  // namespace

bool is_first_thread() { return gettid() == getpid(); }

void refuse(const char* what) {
  throw std::logic_error(std::string("an eggshell primitive ") + what + " outside eggshell::check");
}

bool await(bool is_over, const TimeLimit& patience) {
  if (is_over) return true;
  if (!patience.limited || patience.span >= Timers::horizon) refuse("would wait for ever");
  present_time += std::min(patience.span, Nanoseconds::max() - present_time);
  return false;
}

Nanoseconds read_clock() {
  if (++readings % readings_per_millisecond == 0) await(false, std::chrono::milliseconds(1));
  return present_time;
}

void lock(Cell& mutex, Lock kind) {
  if (mutex.initial != 0 && kind != Lock::recursive) refuse("is locked twice");
  set(mutex, (mutex.initial + 1) | (kind == Lock::shared ? 0 : lock_word::exclusive));
}

void unlock(Cell& mutex, Lock kind) {
  if (mutex.initial == 0 || ((mutex.initial & lock_word::exclusive) == 0) != (kind == Lock::shared))
    refuse("is unlocked without being held");
  set(mutex, (mutex.initial & lock_word::count_mask) > 1 ? mutex.initial - 1 : 0);
}

}  // namespace eggshell::detail::outside_run
