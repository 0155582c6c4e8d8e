#pragma once

// The searches. A search runs the test many times inside a worker, under a `Strategy` that makes every decision.
//
// - sampling/ makes independent random runs.
// - dfs/ and dpor/ enumerate a tree of schedules. This file has their common interface and loop.
// - graph/ builds and analyses the graph of a test's declared states.
// - lasso/ looks for starvation in code that declares no state.
//
// A search sends counterexamples through its `Worker`, and returns a `SearchOutcome` that says whether it finished and
// whether it left schedules out. What it concludes is only evidence: api/verdicts.cpp gives the final verdicts.
//
// Read sampling/sampler.hpp first for the simplest kind of search, and then this file.

#include "workers/worker.hpp"

namespace eggshell::detail {

/// A strategy that goes through a tree of schedules, one run for each leaf.
class Enumerator : public Strategy {
 public:
  /// Call this after each run, before the run is torn down. Returns whether another run is needed.
  virtual bool advance(RunEnd ending) = 0;
  /// Lets it change the setup of the next run.
  virtual void adjust(RunSetup& /*setup*/) {}
  /// Where the next run stands in the order of the whole search.
  [[nodiscard]] virtual RunNumber number() const { return RunNumber::first; }
  /// Whether the run before the last `advance` is to be counted: it belongs to this partition, and was not made before.
  [[nodiscard]] bool was_new() const { return was_new_; }
  /// A position at or before the next run from which this partition can be resumed. `runs` have been counted so far.
  [[nodiscard]] virtual ResumePoint resume_point(std::uint64_t /*runs*/) const { return {}; }
  /// A number that grows as `coverage` does.
  [[nodiscard]] virtual std::uint64_t reach() const { return 0; }
  /// How far it has come, as a sentence, if there is more to say than a count.
  [[nodiscard]] virtual std::string coverage() const { return {}; }

  /// Whether the same decisions have led to two different results, which makes the enumeration unsound.
  [[nodiscard]] bool saw_nondeterminism() const { return saw_nondeterminism_; }

 protected:
  bool saw_nondeterminism_ = false;
  bool was_new_ = true;
};

/// The enumerators for the searches `dfs` and `dpor`. Each explores one partition, from that partition's resume point.
/// The runtime must outlive them.
std::unique_ptr<Enumerator> make_dfs(Runtime& runtime, const WorkPartition& partition = {});
std::unique_ptr<Enumerator> make_dpor(Runtime& runtime, const WorkPartition& partition = {});

/// What an enumeration may spend.
struct Budget {
  std::uint64_t runs = unbounded;
  std::uint64_t steps = unbounded;
  std::chrono::steady_clock::time_point end = std::chrono::steady_clock::time_point::max();
  /// Sampling has run already. Nondeterminism in unmodified code then only ends the enumeration, and is no error.
  bool is_an_extra = false;
  /// See `RunSetup::most_rounds`.
  std::uint32_t most_rounds = 0;
  /// The model of every run.
  memory_model model = memory_model::sc;
  /// A run that names a weak order ends the enumeration, which the caller then starts again under RC11.
  bool stops_at_weak_order = false;
};

/// Makes runs until the tree or the budget is exhausted, or a failure ends the search, and sends their counterexamples.
/// If the test is not deterministic, the outcome has a `refusal`.
SearchOutcome enumerate(Worker& worker, Enumerator& enumerator, const options& settings, const Budget& budget);

/// In ascending order, for the choice of a store. See `StoreChoice::is_worth_trying`. It is empty for any other choice.
std::vector<std::uint32_t> answers_worth_trying(Choice choice, bool races_with_last_store);

/// Records when each task last moved. If every move is of a task that seems to spin, an enumerator takes the one that
/// has waited longest.
class RoundRobin {
 public:
  void clear() { last_turn_.clear(); }
  void note(Move move);
  [[nodiscard]] std::uint64_t last_turn(Move move) const {
    return raw(move.task->id) < last_turn_.size() ? last_turn_[raw(move.task->id)] : 0;
  }

 private:
  std::vector<std::uint64_t> last_turn_;
  std::uint64_t turns_ = 0;
};

}  // namespace eggshell::detail
