// The entry point `simulate`: one run on virtual time, in the calling process, with no search.

#include <eggshell/simulate.hpp>
#include <unordered_map>

#include "base/generator.hpp"
#include "runtime/runtime.hpp"

namespace eggshell {
namespace detail {
namespace {

/// Lets a task run until it blocks or seems to spin, and then picks the one that has been ready for longest. Ties are
/// broken at random.
class RunUntilBlocked final : public Strategy {
 public:
  explicit RunUntilBlocked(std::uint64_t seed) : random_(seed) {}

  Pick pick(std::span<const Move> moves) override {
    ++step_;
    std::size_t best = 0;
    std::pair<std::uint64_t, std::uint64_t> lowest{unbounded, unbounded};
    for (std::size_t index = 0; index < moves.size(); ++index) {
      const std::pair rank{rank_of(moves[index]), random_.next()};
      if (rank < lowest) std::tie(best, lowest) = std::pair(index, rank);
    }
    const Task* task = moves[best].task;
    ready_since_.erase(task);
    if (std::exchange(last_, task) != task) ++switches;
    return best;
  }

  std::optional<std::uint32_t> choose(Choice choice) override { return choice.rare ? 0 : random_.below(choice.count); }

  std::uint64_t switches = 0;

 private:
  /// The lowest rank runs. A deadline comes last, so a request that is granted at the very moment is in time.
  std::uint64_t rank_of(Move move) {
    if (move.kind != MoveKind::run) return step_ + raw(move.kind);
    const std::uint64_t since = ready_since_.try_emplace(move.task, step_).first->second;
    return move.task == last_ && !move.task->spin_detector.is_spinning() ? 0 : since;
  }

  Generator random_;
  std::unordered_map<const Task*, std::uint64_t> ready_since_;
  std::uint64_t step_ = 0;
  const Task* last_ = nullptr;
};

}  // namespace
}  // namespace detail

simulation simulate(const std::function<void()>& test, std::uint64_t seed) {
  using namespace detail;
  if (Runtime::active() != nullptr) throw std::logic_error("eggshell::simulate was called inside a run");
  const Rules rules = Rules::of({.timers = timer_rule::when_idle(), .spurious = 0});
  if (Boundary::installed != nullptr) Boundary::installed->prepare(test, rules);
  const Mapping memory(sizeof(Journal));
  Runtime runtime(test, rules, *memory.as<Journal>());
  RunUntilBlocked strategy(seed);
  const RunEnd end = runtime.run(strategy, {.stop_on = {property::exclusion, property::safety}});

  simulation outcome{runtime.refusal(), runtime.timers().now(), strategy.switches, runtime.guard_evaluations};
  if (end == RunEnd::cut) outcome.problem = "the run had not ended after " + counted(runtime.journal().length, "step");
  for (const property kind : all_properties) {
    if (kind != property::stall && runtime.violations().contains(kind))
      outcome.problem = "the run violates " + std::string(to_string(kind));
  }
  runtime.clean_up();
  return outcome;
}

}  // namespace eggshell
