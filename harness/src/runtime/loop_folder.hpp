#pragma once

// Makes plain inner loops finite for the graph search.
//
// A task's place is everything that it has seen since the head of its `forever`, so a loop such as
// `while (taken) vacated.wait(hold);` would reach a new place in every round. Whenever a call of a primitive returns to
// a point that the task has visited before, the folder compares the task's registers and stack with what they were
// then. If they are the same and so is the call's result, the task goes back to the place that it had then. A loop
// counter lives in a register or on the stack, so a counted loop never folds.
//
// The stack only decides when to fold, and is no part of a state. It holds addresses and dead bytes that differ between
// runs, so the first decision at each place is remembered and used in all later runs.
//
// A counter on the heap looks like no counter. `LoopDriver` audits each fold by going round its cycle many times.

#include <unordered_map>
#include <vector>

#include "runtime/state_tracker.hpp"

namespace eggshell::detail {

/// Names the place from which a task was folded. Zero stands for no fold.
enum class FoldId : std::uint64_t { none = 0 };

struct Fold {
  FoldId id = FoldId::none;
  const Task* task = nullptr;
};

class LoopFolder {
 public:
  /// Call this as the task's outermost call of a primitive returns. `frame` comes from `callers_state`.
  [[gnu::noinline]] void note_return(StateTracker& state, Task& task, const std::uint64_t* frame);
  /// The last fold since this was last called.
  Fold take_fold() { return std::exchange(last_fold_, {}); }

  [[nodiscard]] bool has_folded() const { return !folded_.empty(); }
  [[nodiscard]] bool has_folded(const Task& task) const;
  /// Whether some fold rests only on a task's operations and results, which have repeated many times.
  [[nodiscard]] bool has_guessed() const { return !guessed_.empty(); }
  [[nodiscard]] bool has_guessed(const Task& task) const;

  /// Set this while every reachable place has its decision already. No stack is then read.
  bool is_frozen = false;

 private:
  /// One return from a primitive.
  struct Visit {
    Word site = 0;
    Word results = 0;
    Word stack = 0;            ///< Zero if the site was new, so that the stack was not read.
    std::uint32_t rounds = 0;  ///< How often all the visits since the last one like this have been repeats.
    Place place;
  };

  [[gnu::noinline]] void note_repeat(StateTracker& state, Task& task, Visit visit, const std::uint64_t* frame);
  [[nodiscard]] std::span<const Visit> recent_visits(const Task& task) const;
  std::optional<Place> decide(const Task& task, const Visit& visit);
  Word hash_stack(const StateTracker& state, const Task& task, const std::uint64_t* frame);
  void record(Task& task, Visit visit);

  std::vector<std::vector<Visit>> visits_;  ///< By task.
  /// For each place at a repeated site, where the task goes back to, if anywhere.
  std::unordered_map<Digest, std::optional<Place>, DigestHash> decisions_;
  std::vector<const Task*> folded_;
  std::vector<const Task*> guessed_;
  std::vector<std::uint64_t> stack_copy_;
  Fold last_fold_;
};

}  // namespace eggshell::detail
