#pragma once

// Makes plain inner loops finite for the graph search.
//
// A task's place is everything that it has seen since the head of its `forever`, so a loop such as
// `while (taken) vacated.wait(hold);` would reach a new place in every round. When a task calls a primitive from a
// point that it has visited before, the folder compares its registers and stack with what they were then. If they are
// the same, then all that the task knows after the call is what it knew then, and the call's result. That becomes its
// place. A loop counter lives in a register or on the stack, so a counted loop never folds.
//
// The place changes only as the call returns, because until then the call's arguments are part of what the task knows.
//
// A loop that carries a value, as a compare-exchange retry does, can meet its few stacks in very many orders. So once a
// point is known to be in a loop that repeats, equal stacks there get one place even if they were reached in different
// ways, provided that the loop was entered from the same place.
//
// The stack only decides when to fold, and is no part of a state. It holds addresses and dead bytes that differ between
// runs, so the first decision at each place is remembered and used in all later runs.
//
// A counter on the heap looks like no counter. `LoopDriver` audits each fold by going round its cycle many times.

#include <unordered_map>
#include <vector>

#include "runtime/state/state_tracker.hpp"

namespace eggshell::detail {

/// Names the place from which a task was folded. Zero stands for no fold.
enum class FoldId : std::uint64_t { none = 0 };

struct Fold {
  FoldId id = FoldId::none;
  const Task* task = nullptr;
};

class LoopFolder {
 public:
  /// Call this as the task's outermost call of a primitive begins, if it has `Task::has_loops`. `frame` comes from
  /// `callers_state`.
  [[gnu::noinline]] void note_entry(const StateTracker& state, const Task& task, Site site, const std::uint64_t* frame);
  /// Call this as that call returns, if it has made an operation.
  [[gnu::noinline]] void note_return(StateTracker& state, Task& task, Site site, const std::uint64_t* frame);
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
  /// One call of a primitive.
  struct Visit {
    Word site = 0;  ///< The point in the code, and the object.
    Word results = 0;
    Word stack = 0;            ///< At the call's entry. It is zero if the stack was not read.
    std::uint32_t rounds = 0;  ///< How often all the visits since the last one like this have been repeats.
    std::optional<Place> entry;
  };

  struct TaskRecord {
    std::vector<Visit> visits;
    std::vector<Word> loop_points;      ///< Stacks are read only at points that the task is known to come back to.
    std::vector<Word> repeating_sites;  ///< Where a stack has been seen to repeat.
    Visit present;
  };

  TaskRecord& record_of(const Task& task);
  [[gnu::noinline]] void note_repeat(StateTracker& state, Task& task, Word point);
  [[nodiscard]] std::span<const Visit> recent_visits(const Task& task) const;
  /// The place that another way through the same loop has given to this stack. If there is none, it notes this one.
  std::optional<Place> place_of_equal_stack(const Task& task, const Visit& visit);
  std::optional<Place> decide(const Task& task, const Visit& visit, std::optional<Place> equal);
  Word hash_stack(const StateTracker& state, const Task& task, const std::uint64_t* frame);

  std::vector<TaskRecord> records_;  ///< By task.
  /// For each place at a repeated site, where the task goes back to, if anywhere.
  std::unordered_map<Digest, std::optional<Place>, DigestHash> decisions_;
  std::unordered_map<Digest, Digest, DigestHash> histories_of_stacks_;
  std::vector<const Task*> folded_;
  std::vector<const Task*> guessed_;
  std::vector<std::uint64_t> stack_copy_;
  Fold last_fold_;
};

}  // namespace eggshell::detail
