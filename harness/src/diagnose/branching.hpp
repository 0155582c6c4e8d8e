#pragma once

#include "replay/follower.hpp"

namespace eggshell::detail {

/// A place at which to leave a failing schedule: after its first `decisions` decisions and, if `then` is set, one more
/// decision with that index among the moves or answers.
struct BranchPoint {
  std::size_t decisions = 0;
  std::optional<std::uint32_t> then = {};
  /// If it is not zero, the task of that move goes on until it blocks or has made this many more steps. The move that
  /// the schedule has at the branch is made next, if it still can be.
  std::uint32_t detour = 0;
};

/// Follows a counterexample up to a branch, and lets another strategy make the rest of the run. Use one for each run.
class Branching final : public Strategy {
 public:
  Branching(Runtime& runtime, const Counterexample& counterexample, BranchPoint branch, Strategy& rest)
      : runtime_(&runtime),
        schedule_(&counterexample.schedule),
        follower_(runtime, counterexample),
        branch_(branch),
        rest_(&rest) {}

  void begin_run() override { rest_->begin_run(); }
  Pick pick(std::span<const Move> moves) override {
    switch (next_part(moves.size())) {
      case Part::schedule: return follower_.pick(moves);
      case Part::answer:
        if (*branch_.then >= moves.size()) return std::nullopt;
        if (branch_.detour != 0) on_detour_ = moves[*branch_.then].task;
        return *branch_.then;
      default: return on_detour_ != nullptr ? pick_on_detour(moves) : rest_->pick(moves);
    }
  }
  std::optional<std::uint32_t> choose(Choice choice) override {
    const Part part = next_part(choice.count);
    if (part == Part::schedule) return follower_.choose(choice);
    // A spurious wake-up is no way out, since no program may count on one.
    if (choice.rare || on_detour_ != nullptr) return 0;
    if (part == Part::rest) return rest_->choose(choice);
    return *branch_.then < choice.count ? branch_.then : std::nullopt;
  }
  void end_run() override { rest_->end_run(); }

  /// How many moves or answers were on offer after `BranchPoint::decisions`.
  [[nodiscard]] std::size_t answers() const { return answers_; }

  /// Whether the task of the detour could still move at its end.
  [[nodiscard]] bool was_detour_cut() const { return detour_steps_ > branch_.detour; }

 private:
  enum class Part : std::uint8_t { schedule, answer, rest };

  Pick pick_on_detour(std::span<const Move> moves) {
    auto found = std::ranges::find(moves, Move{on_detour_, MoveKind::run});
    if (found != moves.end() && detour_steps_++ < branch_.detour) return found - moves.begin();
    on_detour_ = nullptr;
    const Decision planned = schedule_->decisions[branch_.decisions];
    const Key key = schedule_->keys()[planned.value];
    found = std::ranges::find_if(moves, [&](Move move) { return move.task->key == key && move.kind == planned.kind; });
    return found != moves.end() ? Pick(found - moves.begin()) : rest_->pick(moves);
  }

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
  const Schedule* schedule_;
  Follower follower_;
  BranchPoint branch_;
  Strategy* rest_;
  std::size_t answers_ = 0;
  Task* on_detour_ = nullptr;
  std::uint32_t detour_steps_ = 0;
};

/// Lets the step that is under way come to its end, and stops the run.
class EndOfStep final : public Strategy {
 public:
  Pick pick(std::span<const Move> /*moves*/) override { return std::nullopt; }
  std::optional<std::uint32_t> choose(Choice /*choice*/) override { return 0; }
};

}  // namespace eggshell::detail
