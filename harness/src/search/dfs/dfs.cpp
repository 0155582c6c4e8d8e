// The dfs search, by iterative context bounding: Musuvathi and Qadeer, "Iterative context bounding for systematic
// testing of multithreaded programs" (PLDI 2007). It runs every schedule with no preemption, then every one with at
// most one, and so on, until the bound leaves nothing out. search/enumeration.hpp has the loop that drives it.
//
// Departures: each bound starts afresh, so memory stays small. A timer that fires while a task can move counts as a
// preemption, and so does a spurious wake-up or failure, or a stale access. A task that seems to spin runs only when no
// other can. A schedule is counted at the first bound that allows it.
//
// Partitions: the default decision is the first move that preempts nobody, or answer 0 to a choice. Every worker walks
// the top of the tree, down to where a run has twice departed from the default. A hash of those two decisions assigns
// the subtree below to one partition. The hash is the same at every bound, so a worker knows by itself when it has
// finished.

#include "base/archive.hpp"
#include "search/enumeration.hpp"

namespace eggshell::detail {
namespace {

class Dfs final : public Enumerator {
 public:
  Dfs(Runtime& runtime, const WorkPartition& partition) : runtime_(&runtime), partition_(partition) {
    if (std::string_view place = partition.start.place; !place.empty())
      std::apply([&](auto&... fields) { (unpack(place, fields), ...); },
                 std::tie(forks_, bound_, bound_has_cut_, subtree_));
  }

  [[nodiscard]] ResumePoint resume_point(std::uint64_t runs) const override {
    return {.place = packed(forks_) + packed(bound_) + packed(bound_has_cut_) + packed(subtree_), .runs = runs};
  }
  [[nodiscard]] RunNumber number() const override { return RunNumber{subtree_}; }
  [[nodiscard]] std::uint64_t reach() const override { return bound_; }

  void begin_run() override {
    depth_ = 0;
    spent_ = 0;
    trail_ = 0;
    departures_ = {};
    last_ = nullptr;
    round_robin_.clear();
  }

  Pick pick(std::span<const Move> moves) override {
    list_options(moves);
    for (const Option option : options_)
      trail_ = combine(trail_, raw(moves[option.index].task->key) + raw(moves[option.index].task->pending->kind));
    const std::optional<std::uint32_t> taken = branch(static_cast<std::uint32_t>(options_.size()));
    if (!taken) return std::nullopt;
    const Option option = options_[*taken];
    const auto easiest = std::ranges::find(options_, false, &Option::preempts);
    if (!stays_in_partition(easiest->index == option.index ? 0 : option.index + 1)) return std::nullopt;
    spent_ += option.preempts ? 1 : 0;
    last_ = moves[option.index].task;
    round_robin_.note(moves[option.index]);
    return option.index;
  }

  std::optional<std::uint32_t> choose(Choice choice) override {
    const std::vector<std::uint32_t> stores = answers_worth_trying(choice, false);
    const auto count = choice.stores != nullptr ? static_cast<std::uint32_t>(stores.size()) : choice.count;
    const std::optional<std::uint32_t> taken = branch(choice.rare && count > 1 && !can_afford_one() ? 1 : count);
    if (!taken || !stays_in_partition(*taken)) return std::nullopt;
    if (choice.rare && taken != 0U) ++spent_;
    return choice.stores != nullptr ? stores[*taken] : *taken;
  }

  bool advance(RunEnd /*ending*/) override {
    if (depth_ < forks_.size()) saw_nondeterminism_ = true;
    was_new_ = spent_ == bound_ && partition_.owns(departures_.hash);
    while (!forks_.empty() && ++forks_.back().taken == forks_.back().count) forks_.pop_back();
    if (departures_.count < departures_to_a_subtree || forks_.size() <= departures_.depth) ++subtree_;
    if (!forks_.empty()) return true;
    // With a spin there can be no proof, and each further preemption mostly buys more rounds of it.
    constexpr std::uint32_t bound_with_spins = 3;
    if (bound_++ >= bound_with_spins && runtime_->has_seen(Fact::spin)) return false;
    return std::exchange(bound_has_cut_, false);
  }

  [[nodiscard]] std::string coverage() const override {
    return bound_ == 0 ? "" : "Every schedule with at most " + counted(bound_ - 1, "preemption") + " was run.";
  }

 private:
  /// A decision of the current run that had several options. `trail` detects a repeat of it that differs.
  struct Fork {
    std::uint32_t count;
    std::uint32_t taken;
    std::uint64_t trail;
  };
  struct Option {
    std::size_t index;
    bool preempts;
  };

  /// The decisions of this run that departed from the default. See the top of the file.
  struct Departures {
    std::uint64_t decisions = 0;
    std::uint64_t hash = 0;
    std::size_t depth = 0;  ///< The number of forks up to the last departure.
    unsigned count = 0;
  };
  static constexpr unsigned departures_to_a_subtree = 2;

  /// Notes a decision, which is zero for the default. Returns false if the run enters another partition's subtree.
  bool stays_in_partition(std::uint64_t decision) {
    ++departures_.decisions;
    if (decision == 0 || departures_.count == departures_to_a_subtree) return true;
    departures_.hash = combine(departures_.hash + departures_.decisions, decision);
    departures_.depth = depth_;
    return ++departures_.count < departures_to_a_subtree || partition_.owns(departures_.hash);
  }

  /// Whether the bound allows one more preemption. If not, it notes that a higher bound is needed.
  bool can_afford_one() {
    bound_has_cut_ = bound_has_cut_ || spent_ == bound_;
    return spent_ < bound_;
  }

  /// Fills `options_` with the moves that the bound allows. There is always at least one.
  void list_options(std::span<const Move> moves) {
    const auto is_fresh_run = [](Move move) {
      return move.kind == MoveKind::run && !move.task->spin_detector.is_spinning();
    };
    const bool any_runs = std::ranges::any_of(moves, is_fresh_run);
    const bool last_runs =
        std::ranges::any_of(moves, [&](Move move) { return move.task == last_ && is_fresh_run(move); });
    options_.clear();
    for (std::size_t index = 0; index < moves.size(); ++index) {
      const Move move = moves[index];
      if (move.task->spin_detector.is_spinning()) {
        if (moves.size() > 1) runtime_->saw(Fact::spin);
        continue;
      }
      const bool preempts = move.kind == MoveKind::run ? last_runs && move.task != last_ : any_runs;
      if (!preempts || can_afford_one()) options_.push_back({index, preempts});
    }
    if (!options_.empty()) return;
    const auto longest_waiting =
        std::ranges::min_element(moves, {}, [&](Move move) { return round_robin_.last_turn(move); });
    options_.push_back({static_cast<std::size_t>(longest_waiting - moves.begin()), false});
  }

  /// The option to take at this decision: the recorded one while a prefix is repeated, and otherwise the first.
  std::optional<std::uint32_t> branch(std::uint32_t count) {
    if (count == 1) return 0;
    if (depth_ == forks_.size()) forks_.push_back({count, 0, trail_});
    const Fork& fork = forks_[depth_++];
    if (fork.count == count && fork.trail == trail_) return fork.taken;
    saw_nondeterminism_ = true;
    return std::nullopt;
  }

  Runtime* runtime_;
  WorkPartition partition_;
  Departures departures_;
  std::uint64_t subtree_ = 0;
  std::vector<Fork> forks_;
  std::vector<Option> options_;
  RoundRobin round_robin_;
  std::size_t depth_ = 0;
  std::uint32_t bound_ = 0;
  std::uint32_t spent_ = 0;
  bool bound_has_cut_ = false;
  std::uint64_t trail_ = 0;  ///< A hash of the run so far.
  const Task* last_ = nullptr;
};

}  // namespace

std::unique_ptr<Enumerator> make_dfs(Runtime& runtime, const WorkPartition& partition) {
  return std::make_unique<Dfs>(runtime, partition);
}

}  // namespace eggshell::detail
