#pragma once

// What the runtime does about tasks that seem to spin. docs/reference/searches.md says what users see of it.
//
// A strategy may starve the one task that would end a spin. So once no task has done anything new for a long time, the
// runtime stops asking the strategy and gives every task its turn. If even that changes nothing, it is a livelock.

#include <span>

#include "model/journal.hpp"
#include "runtime/strategy.hpp"

namespace eggshell::detail {

class Runtime;

// A step is quiet if its task does nothing new in it, as judged by `SpinDetector`. Both limits count quiet steps in a
// row.
inline constexpr std::uint32_t steps_before_taking_over = 10'000;
inline constexpr std::uint32_t steps_before_livelock = 2'000'000;

class FairnessFallback {
 public:
  explicit FairnessFallback(Runtime& runtime) : runtime_(&runtime) {}

  /// In this run, the fallback takes over after so many quiet steps in a row.
  void begin_run(std::uint32_t quiet_steps_allowed) {
    last_progress_ = 0;
    take_over_after_ = quiet_steps_allowed;
    picks_ = 0;
  }
  /// Notes that something new has happened, which hands control back to the strategy.
  inline void note_progress();
  /// Call this when the task has made the operation. It is progress unless the task has lately made the same.
  void note_operation(Task& task, const Operation& operation);
  /// How many steps have passed since any task did something new.
  [[nodiscard]] inline std::uint32_t quiet_steps() const;
  [[nodiscard]] bool has_taken_over() const { return quiet_steps() >= take_over_after_; }

  /// This and `choose` answer in the strategy's place. `pick` gives no answer once the run has failed.
  Pick pick(std::span<const Move> moves);
  std::uint32_t choose(Choice choice) {
    return choice.stores != nullptr ? 0 : static_cast<std::uint32_t>(scramble(++picks_, 1) % choice.count);
  }

  /// Schedules the rest of the run. For use within `Strategy::pick`, which returns the result.
  Pick finish_run(std::span<const Move> moves);
  /// Fails the run as a livelock. For use within `Strategy::pick`, after `steps_before_livelock` quiet steps.
  void flag_endless_spin(std::span<const Move> moves);

 private:
  Runtime* runtime_;
  std::uint32_t last_progress_ = 0;
  std::uint32_t take_over_after_ = 0;
  std::uint32_t picks_ = 0;
};

}  // namespace eggshell::detail
