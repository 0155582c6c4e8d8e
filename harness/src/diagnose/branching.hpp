#pragma once

#include "replay/follower.hpp"

namespace eggshell::detail {

/// A place at which to leave a failing schedule: after its first `decisions` decisions and, if `then` is set, one more
/// decision with that index among the moves or answers.
struct BranchPoint {
  std::size_t decisions = 0;
  std::optional<std::uint32_t> then = {};
};

/// Follows a counterexample up to a branch, and lets another strategy make the rest of the run. Use one for each run.
class Branching final : public Strategy {
 public:
  Branching(Runtime& runtime, const Counterexample& counterexample, BranchPoint branch, Strategy& rest)
      : runtime_(&runtime), follower_(runtime, counterexample), branch_(branch), rest_(&rest) {}

  void begin_run() override { rest_->begin_run(); }
  Pick pick(std::span<const Move> moves) override {
    switch (next_part(moves.size())) {
      case Part::schedule: return follower_.pick(moves);
      case Part::answer: return *branch_.then < moves.size() ? Pick(*branch_.then) : std::nullopt;
      default: return rest_->pick(moves);
    }
  }
  std::optional<std::uint32_t> choose(Choice choice) override {
    const Part part = next_part(choice.count);
    if (part == Part::schedule) return follower_.choose(choice);
    // A spurious wake-up is no way out, since no program may count on one.
    if (choice.rare) return 0;
    if (part == Part::rest) return rest_->choose(choice);
    return *branch_.then < choice.count ? branch_.then : std::nullopt;
  }
  void end_run() override { rest_->end_run(); }

  /// How many moves or answers were on offer after `BranchPoint::decisions`.
  [[nodiscard]] std::size_t answers() const { return answers_; }

 private:
  enum class Part : std::uint8_t { schedule, answer, rest };

  /// Says who makes the next decision. It also discards old request events, so that only those from the last decision
  /// before the branch onwards can be seen.
  Part next_part(std::size_t answers) {
    const std::size_t made = runtime_->journal().length;
    if (made == branch_.decisions) answers_ = answers;
    const Part part = made < branch_.decisions                    ? Part::schedule
                      : made == branch_.decisions && branch_.then ? Part::answer
                                                                  : Part::rest;
    if (part != Part::rest) runtime_->observer().events.clear();
    return part;
  }

  Runtime* runtime_;
  Follower follower_;
  BranchPoint branch_;
  Strategy* rest_;
  std::size_t answers_ = 0;
};

/// Lets the step that is under way come to its end, and stops the run.
class EndOfStep final : public Strategy {
 public:
  Pick pick(std::span<const Move> /*moves*/) override { return std::nullopt; }
  std::optional<std::uint32_t> choose(Choice /*choice*/) override { return 0; }
};

}  // namespace eggshell::detail
