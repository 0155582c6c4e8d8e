#pragma once

#include <algorithm>

#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// Lets one task run for a random number of steps, and then draws the next task. The seed also sets the mean length of
/// a burst. A token encodes the tail of a long run as this seed, so a change to its answers would break released
/// tokens.
class BurstScheduler final : public Strategy {
 public:
  explicit BurstScheduler(TailSeed seed) : random_(raw(seed)), mean_length_(lengths[raw(seed) % lengths.size()]) {}

  /// A seed that depends on the two numbers alone.
  static TailSeed seed_for(std::uint64_t seed, std::uint64_t run) {
    return TailSeed{std::max(static_cast<std::uint32_t>(combine(seed, run) >> 40U), 1U)};
  }
  /// A seed near that one, with the longest bursts.
  static TailSeed with_longest_bursts(TailSeed seed) { return TailSeed{raw(seed) | 3U}; }

  Pick pick(std::span<const Move> moves) override {
    auto picked = moves.end();
    if (random_.below(mean_length_) != 0) picked = std::ranges::find(moves, Move{last_, MoveKind::run});
    if (picked == moves.end()) picked = moves.begin() + static_cast<std::ptrdiff_t>(random_.below(moves.size()));
    last_ = picked->task;
    return picked - moves.begin();
  }
  std::optional<std::uint32_t> choose(Choice choice) override { return choice.rare ? 0 : random_.below(choice.count); }

 private:
  static constexpr std::array<std::uint32_t, 4> lengths{1, 2, 8, 32};

  Generator random_;
  std::uint32_t mean_length_;
  Task* last_ = nullptr;
};

/// One run, in which `head` makes the first decisions and a BurstScheduler the rest. Give the seed to `RunSetup` too.
class RunWithTail final : public Strategy {
 public:
  RunWithTail(const Runtime& runtime, Strategy& head, TailSeed seed) : runtime_(&runtime), head_(&head), tail_(seed) {}

  void begin_run() override { head_->begin_run(); }
  Pick pick(std::span<const Move> moves) override { return current().pick(moves); }
  std::optional<std::uint32_t> choose(Choice choice) override { return current().choose(choice); }
  void end_run() override { head_->end_run(); }

 private:
  Strategy& current() { return runtime_->journal().length < decisions_before_tail ? *head_ : tail_; }

  const Runtime* runtime_;
  Strategy* head_;
  BurstScheduler tail_;
};

}  // namespace eggshell::detail
