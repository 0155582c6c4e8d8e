#pragma once

#include "model/schedule.hpp"
#include "replay/cycle_table.hpp"
#include "search/lasso/guessed_walk.hpp"
#include "search/lasso/routes.hpp"
#include "search/lasso/shortcut_walk.hpp"

namespace eggshell::detail {

/// One run that steers the real program into a fair component of a guessed graph, and tries to keep it there. Whatever
/// happens is added to the graph, so a wrong guess corrects itself.
class LassoTrial final : public Strategy {
 public:
  enum class Form : std::uint8_t {
    list,   ///< One list of moves, again and again. It makes the shortest report and token.
    table,  ///< See CycleTable.
  };
  enum class Outcome : std::uint8_t { no_way_in, left_the_cycle, confirmed };

  struct Plan {
    property kind;
    Form form;
    std::size_t cycle_decisions;
    /// After the cycle, however it ends, the run goes on at random for so many decisions.
    std::size_t free_decisions = 0;
    /// Where the cycle is to start. With none, it starts in the nearest state of any component.
    GuessedState entry = GuessedState::none;
  };

  LassoTrial(Runtime& runtime, GuessedGraph& graph, const FairComponents& components, Generator& random, Plan plan);

  void begin_run() override { explorer_.begin_run(); }
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;

  [[nodiscard]] Outcome outcome() const { return outcome_; }
  /// For a cycle that is confirmed, while its run still stands.
  [[nodiscard]] Counterexample counterexample() const;
  /// At the start of the cycle.
  [[nodiscard]] const Positions& positions() const { return positions_; }

 private:
  enum class Phase : std::uint8_t { way_in, cycle, free };

  Pick pick_on_way_in(GuessedState here, std::span<const Move> moves);
  Pick pick_in_cycle(GuessedState here, std::span<const Move> moves);
  Pick pick_from_list(std::span<const Move> moves);
  Pick pick_from_table(GuessedState here, std::span<const Move> moves);
  [[nodiscard]] std::size_t decisions_in_cycle() const { return runtime_->journal().length - cycle_start_; }
  /// What the first round did at this point, if that round is over.
  [[nodiscard]] std::optional<Decision> earlier_decision() const;

  Runtime* runtime_;
  GuessedGraph* graph_;
  const FairComponents* components_;
  Generator* random_;
  Plan plan_;
  GuessedWalk explorer_;
  Routes routes_;
  StarvationWatch watch_;

  Phase phase_ = Phase::way_in;
  Outcome outcome_ = Outcome::no_way_in;
  Routes::Route route_;
  std::size_t next_leg_ = 0;
  std::uint32_t cycle_start_ = 0;
  Positions positions_;
  std::size_t round_length_ = 0;  ///< In decisions. Zero until the first round of a list is over.
  CycleTable table_;
  std::vector<Decision> table_entries_;
};

}  // namespace eggshell::detail
