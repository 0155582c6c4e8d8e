#pragma once

#include <unordered_map>

#include "runtime/runtime.hpp"
#include "runtime/state/call_tracker.hpp"

namespace eggshell::detail {

enum class GuessedState : std::uint32_t { none = 0xFFFFFFFF };

/// The guessed states that runs have passed through, and where each move has led, as seen by one victim.
/// A guess leaves out plain memory, so one move can have several results. All that it has ever had are kept.
class GuessedGraph {
 public:
  enum class ResultId : std::uint32_t { none = 0xFFFFFFFF };

  struct Result {
    GuessedState target;  ///< None if the run ended.
    ResultId next;
    bool keeps_waiting;  ///< The victim was in one request before and after.
  };

  /// A move that a state offers.
  struct Option {
    TaskId task;
    MoveKind kind;
    /// A long timeout, which may not fire until something has shown that its time can pass here.
    bool is_held_back;
    std::uint16_t tries = 0;
    ResultId first_result = ResultId::none;

    [[nodiscard]] bool is(Move move) const { return move.task->id == task && move.kind == kind; }
  };

  /// What a guess holds besides the call stacks and the primitives. More detail makes a larger graph, with fewer moves
  /// that have several results.
  enum class Detail : std::uint8_t {
    none,
    small_locals,  ///< The runs must have `Extension::small_locals`.
    /// What the others have released since the victim last took a lock. If the victim waits for a queue that is full,
    /// this says how long the queue is now.
    recent_releases,
  };

  GuessedGraph(const Task& victim, Detail detail) : victim_(&victim), detail_(detail) {}

  [[nodiscard]] Detail detail() const { return detail_; }

  [[nodiscard]] const Task& victim() const { return *victim_; }
  [[nodiscard]] std::size_t size() const { return states_.size(); }
  /// It grows whenever a run shows something new.
  [[nodiscard]] std::size_t result_count() const { return results_.size(); }
  [[nodiscard]] bool victim_waits(GuessedState state) const { return states_[raw(state)].victim_waits; }
  [[nodiscard]] std::span<Option> options(GuessedState state) {
    return std::span(options_).subspan(states_[raw(state)].first_option, states_[raw(state)].option_count);
  }
  [[nodiscard]] std::span<const Option> options(GuessedState state) const {
    return std::span(options_).subspan(states_[raw(state)].first_option, states_[raw(state)].option_count);
  }
  /// Stops at the first result for which `test` returns true.
  template <class Test>
  bool any_result(const Option& option, const Test& test) const {
    for (ResultId id = option.first_result; id != ResultId::none; id = results_[raw(id)].next) {
      if (test(results_[raw(id)])) return true;
    }
    return false;
  }

  // A strategy records its run with these: `arrive` and then `leave` at every pick.

  GuessedState arrive(const Runtime& runtime, std::span<const Move> moves);
  void leave(const Runtime& runtime, Move move);
  /// `has_program_ended` is false if the strategy stopped the run.
  void end_run(bool has_program_ended);

 private:
  struct State {
    std::uint32_t first_option;
    std::uint32_t option_count;
    bool victim_waits;
  };

  void add_result(GuessedState target, bool keeps_waiting);

  const Task* victim_;
  Detail detail_;
  std::unordered_map<StateGuess, GuessedState> known_;
  std::vector<State> states_;
  std::vector<Option> options_;
  std::vector<Result> results_;

  GuessedState here_ = GuessedState::none;
  CallId victims_call_ = CallId::none;
  std::uint32_t release_count_ = 0;
  std::uint64_t release_sum_ = 0;
  std::optional<std::size_t> taken_option_;
};

}  // namespace eggshell::detail
