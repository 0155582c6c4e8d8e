#pragma once

#include <map>

#include "replay/cycle_table.hpp"
#include "replay/follower.hpp"

namespace eggshell::detail {

/// Whether the counterexample is a cycle from the lasso search, and not from the graph search.
inline bool is_guessed_lasso(const Counterexample& counterexample) {
  return counterexample.cycle_start && counterexample.rules.extensions.contains(Extension::lasso_scheduling);
}

/// Replays a cycle from the lasso search, and flags its property if a task starves throughout. It needs a tracer.
class LassoReplay final : public Strategy {
 public:
  LassoReplay(Runtime& runtime, const Counterexample& counterexample);

  void begin_run() override;
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;

  /// The follower of the path into the cycle. It also follows the cycle, unless that is a `CycleTable`.
  [[nodiscard]] const Follower& follower() const { return follower_; }

 private:
  /// A call that ends in the round that the trace shows.
  struct Return {
    const Task* task;
    std::size_t step;
  };
  /// Where a task waits in that round.
  struct Wait {
    std::string function;
    std::string situation;
    bool is_for_a_mutex = true;
  };

  [[nodiscard]] bool has_table() const { return counterexample_->rules.extensions.contains(Extension::cycle_table); }
  [[nodiscard]] bool is_in_cycle() const { return runtime_->journal().length >= *counterexample_->cycle_start; }
  Pick pick_from_table(std::span<const Move> moves);
  void note_shown_step(Tracer& names);
  void flag_starvation();
  void explain(Tracer& names, const Task& victim) const;

  Runtime* runtime_;
  const Counterexample* counterexample_;
  Counterexample listed_;
  Follower follower_;
  std::vector<Key> keys_;
  StarvationWatch watch_;
  CycleTable table_;
  std::size_t next_entry_;
  std::map<const Task*, CallId> calls_;
  std::map<const Task*, Wait> waits_;
  std::vector<Return> returns_;
};

}  // namespace eggshell::detail
