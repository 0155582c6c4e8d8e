#pragma once

// Strategies that overrule a sampler's treatment of tasks that seem to spin, since the guess can be wrong.

#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// Wraps a sampler, and resets each task's spin detector as the task moves, so that the sampler sees no task spin.
class IgnoringSpins final : public Strategy {
 public:
  explicit IgnoringSpins(Strategy& inner) : inner_(&inner) {}

  void begin_run() override { inner_->begin_run(); }
  Pick pick(std::span<const Move> moves) override {
    const Pick picked = inner_->pick(moves);
    if (picked) moves[*picked].task->spin_detector.refresh();
    return picked;
  }
  std::optional<std::uint32_t> choose(Choice choice) override { return inner_->choose(choice); }
  void end_run() override { inner_->end_run(); }

 private:
  Strategy* inner_;
};

/// Lets a task that has begun to look like a spinner go on alone, so that a bounded retry loop, or a spin that ends by
/// parking, can run out. `steps` is the budget of the whole run.
class PersistentSpinner final : public Strategy {
 public:
  PersistentSpinner(Runtime& runtime, Strategy& inner, Generator random, std::uint32_t steps)
      : runtime_(&runtime), inner_(&inner), random_(random), steps_left_(steps) {}

  void begin_run() override { inner_->begin_run(); }

  Pick pick(std::span<const Move> moves) override {
    if (last_ != nullptr && last_->spin_detector.is_spinning() && steps_left_ != 0 &&
        (persists_ || random_.below(2U) == 0)) {
      const auto own = std::ranges::find_if(moves, [&](Move move) { return move.task == last_ && is_owed(move.kind); });
      persists_ = own != moves.end();
      if (persists_) {
        --steps_left_;
        runtime_->fairness().note_progress();
        return own - moves.begin();
      }
    }
    persists_ = false;
    const Pick picked = inner_->pick(moves);
    if (picked) last_ = moves[*picked].task;
    return picked;
  }

  std::optional<std::uint32_t> choose(Choice choice) override { return inner_->choose(choice); }
  void end_run() override { inner_->end_run(); }

 private:
  Runtime* runtime_;
  Strategy* inner_;
  Generator random_;
  std::uint32_t steps_left_;
  const Task* last_ = nullptr;
  bool persists_ = false;
};

}  // namespace eggshell::detail
