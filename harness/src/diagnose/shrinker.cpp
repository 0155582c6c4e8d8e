// The shrinker makes local edits first, because they scale to long schedules: it leaves a task out, joins two turns of
// one task, drops steps and lowers answers. A turn is a stretch of consecutive steps of one task. The rest of the
// budget goes to a search of all schedules that would cost less, which settles small cases.

#include "diagnose/shrinker.hpp"

#include <set>

#include "base/archive.hpp"
#include "diagnose/plan.hpp"
#include "replay/bound_monitor.hpp"
#include "replay/crash_handler.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {
namespace {

/// A run uses one unit of the budget, and one more for each time that it makes this many decisions.
constexpr std::uint64_t steps_of_a_run = 1'000;
/// The extra units that a run uses when it ends in a signal or a sanitizer's report.
constexpr std::uint64_t price_of_a_report = 50;

/// A depth-first enumeration of the schedules that can still cost less than `limit`.
class CheaperSchedules final : public Strategy {
 public:
  void begin_run() override {
    depth_ = 0;
    last_ = nullptr;
    cost = {};
  }

  Pick pick(std::span<const Move> moves) override {
    if (++cost.steps > most_steps) return std::nullopt;
    std::vector<std::size_t> options;
    for (std::size_t index = 0; index < moves.size(); ++index) {
      if (std::pair(cost.preemptions + (preempts(moves[index], last_) ? 1 : 0), cost.steps) <
          std::pair(limit.preemptions, limit.steps))
        options.push_back(index);
    }
    if (options.empty()) return std::nullopt;
    const std::size_t picked = options[branch(options.size())];
    if (preempts(moves[picked], last_)) ++cost.preemptions;
    last_ = moves[picked].task;
    return picked;
  }

  std::optional<std::uint32_t> choose(Choice choice) override {
    const bool must_be_newest = choice.stores != nullptr && cost.stale_accesses >= limit.stale_accesses;
    const auto answer = static_cast<std::uint32_t>(branch(must_be_newest ? 1 : choice.count));
    if (choice.stores != nullptr && answer != 0) ++cost.stale_accesses;
    cost.answers += answer;
    return answer;
  }

  bool advance() {
    forks_.resize(depth_);
    while (!forks_.empty() && ++forks_.back().first >= forks_.back().second) forks_.pop_back();
    return !forks_.empty();
  }

  Cost limit;
  std::uint32_t most_steps = 0;
  Cost cost;

 private:
  std::size_t branch(std::size_t count) {
    if (depth_ == forks_.size()) forks_.emplace_back(0, count);
    return std::min(forks_[depth_++].first, count - 1);
  }

  std::vector<std::pair<std::size_t, std::size_t>> forks_;
  std::size_t depth_ = 0;
  const Task* last_ = nullptr;
};

/// Holds the best counterexample so far, and tries edits of it until none helps or the budget is spent.
class Shrinker {
 public:
  Shrinker(Runtime& runtime, const Counterexample& counterexample, std::uint64_t budget, MessagePipe to_parent)
      : runtime_(&runtime),
        counterexample_(counterexample),
        plan_(plan_of(counterexample.schedule)),
        most_steps_(static_cast<std::uint32_t>(plan_.size() * 2 + 50)),
        budget_(budget),
        to_parent_(to_parent) {}

  void run() {
    // The first run measures the original, and fixes which failure counts as the same.
    if (!attempt(plan_)) return;
    drop_extra_points();
    for (Cost before = worst; best_ < before;) {
      before = best_;
      if (best_.stale_accesses != 0) lower_answers();
      drop_tasks();
      join_turns();
      drop_steps();
      lower_answers();
    }
    search_cheaper();
  }

 private:
  static constexpr Cost worst{std::numeric_limits<std::uint32_t>::max()};

  /// Makes one run, and returns whether it is the best so far. It must show the same failure: the same property, with
  /// the same `FailureMark`. Each improvement is sent to the parent at once, so that it survives a crash of this
  /// process.
  template <class Costed>
  bool attempt(Strategy& strategy, const Costed& cost, bool extra_points) {
    if (budget_ == 0) return false;
    BoundMonitor monitor(*runtime_, strategy, Bounds::of(counterexample_));
    const bool reuses_memory = !counterexample_.rules.extensions.contains(Extension::quarantine);
    runtime_->run(Bounds::of(counterexample_).any() ? monitor : strategy,
                  {.stop_on = {counterexample_.kind}, .extra_points = extra_points, .reuses_memory = reuses_memory});
    const property_set violated = runtime_->violations();
    const Journal& journal = runtime_->journal();
    const bool reported = violated.contains(property::crash) || (violated.contains(property::race) && tsan::is_on());
    const std::uint64_t price = 1 + journal.length / steps_of_a_run + (reported ? price_of_a_report : 0);
    budget_ -= violated.contains(property::livelock) ? budget_ : std::min(budget_, price);

    const bool same = violated.contains(counterexample_.kind) &&
                      mark_.value_or(runtime_->violation_log().mark) == runtime_->violation_log().mark;
    const bool better = same && cost() < best_;
    if (better) {
      mark_ = runtime_->violation_log().mark;
      best_ = cost();
      counterexample_.rules = runtime_->rules();
      if (!extra_points) counterexample_.rules.extensions.erase(Extension::publishing_points);
      counterexample_.schedule = Schedule::of(
          journal.written().first(runtime_->violation_log().decisions_before(counterexample_.kind)), journal.lineages);
      plan_ = plan_of(counterexample_.schedule);
      to_parent_.send(packed(counterexample_));
    }
    runtime_->clean_up();
    return better;
  }

  bool attempt(const Plan& plan, bool extra_points) {
    LooseFollower follower(plan, most_steps_);
    return attempt(follower, [&] { return follower.cost(); }, extra_points);
  }
  bool attempt(const Plan& plan) { return attempt(plan, counterexample_.rules.extra_points); }

  /// Applies `edit` to a copy of the best plan, and tries the result.
  template <class Edit>
  bool attempt_edit(const Edit& edit) {
    if (budget_ == 0) return false;
    Plan plan = plan_;
    edit(plan);
    return attempt(plan);
  }

  static Plan::iterator at(Plan& plan, std::size_t index) {
    return plan.begin() + static_cast<std::ptrdiff_t>(std::min(index, plan.size()));
  }

  [[nodiscard]] std::size_t end_of_turn(std::size_t start) const {
    std::size_t end = start;
    while (end < plan_.size() && plan_[end].task == plan_[start].task) ++end;
    return end;
  }

  /// Tries the schedule without its extra scheduling points.
  void drop_extra_points() {
    Plan plan = plan_;
    if (counterexample_.rules.extra_points &&
        std::erase_if(plan, [](const PlannedStep& planned) { return planned.operation == OpKind::proceed; }) != 0)
      attempt(plan, false);
  }

  /// Tries the schedule without the steps of each task in turn.
  void drop_tasks() {
    std::set<Key> tasks;
    for (const PlannedStep& planned : std::span(plan_).subspan(1)) tasks.insert(planned.task);
    for (const Key task : tasks)
      attempt_edit(
          [&](Plan& plan) { std::erase_if(plan, [&](const PlannedStep& planned) { return planned.task == task; }); });
    drop_extra_points();
  }

  /// Brings a task's next turn forward to join this one, or delays this one until then. If the task has no later turn,
  /// it is left to run on.
  void join_turns() {
    for (std::size_t start = 1; start < plan_.size() && budget_ != 0;) {
      const std::size_t end = end_of_turn(start);
      std::size_t next = end;
      while (next < plan_.size() && plan_[next].task != plan_[start].task) ++next;
      const std::size_t next_end = end_of_turn(next);
      const PlannedStep again{plan_[start].task};
      const bool joined =
          next == plan_.size()
              ? end != plan_.size() && attempt_edit([&](Plan& plan) { plan.insert(at(plan, end), most_steps_, again); })
              : attempt_edit([&](Plan& plan) { std::rotate(at(plan, end), at(plan, next), at(plan, next_end)); }) ||
                    attempt_edit([&](Plan& plan) { std::rotate(at(plan, start), at(plan, end), at(plan, next)); });
      if (!joined) start = end;
    }
  }

  /// Tries to delete blocks of steps, with the block size halved each time, as delta debugging does.
  void drop_steps() {
    for (std::size_t count = plan_.size() / 2; count != 0; count /= 2) {
      for (std::size_t start = 1; start < plan_.size() && budget_ != 0;) {
        if (!attempt_edit([&](Plan& plan) { plan.erase(at(plan, start), at(plan, start + count)); })) start += count;
      }
    }
  }

  /// Tries the answer 0 in place of each other answer.
  void lower_answers() {
    for (std::size_t step = 0; step < plan_.size(); ++step) {
      for (std::size_t place = 0; step < plan_.size() && place < plan_[step].answers.size(); ++place) {
        if (plan_[step].answers[place] != 0) attempt_edit([&](Plan& plan) { plan[step].answers[place] = 0; });
      }
    }
  }

  void search_cheaper() {
    for (bool improved = true; improved;) {
      CheaperSchedules search;
      search.limit = best_;
      search.most_steps = most_steps_;
      do {
        improved = attempt(search, [&] { return search.cost; }, counterexample_.rules.extra_points);
      } while (!improved && budget_ != 0 && search.advance());
      if (improved) drop_steps();
    }
  }

  Runtime* runtime_;
  Counterexample counterexample_;
  Plan plan_;
  std::uint32_t most_steps_;
  std::uint64_t budget_;
  MessagePipe to_parent_;
  Cost best_ = worst;
  std::optional<FailureMark> mark_;
};

}  // namespace

std::optional<Counterexample> shrink(const std::function<void()>& test, const Counterexample& counterexample,
                                     std::uint64_t budget) {
  // A cycle is the graph's shortest already, and each run of a livelock takes long.
  if (budget == 0 || counterexample.cycle_start || counterexample.tail_length != 0 ||
      counterexample.kind == property::livelock)
    return std::nullopt;
  const auto work = [&](MessagePipe to_parent) {
    const Mapping memory(sizeof(Journal));
    Runtime runtime(test, counterexample.rules, *memory.as<Journal>());
    const CrashHandler crash_handler(runtime, std::nullopt);
    Shrinker(runtime, counterexample, budget, to_parent).run();
  };
  const std::vector<std::string> improvements =
      Child(work, Child::Output::hidden).collect(Child::Until::end, counterexample.rules.patience);
  if (improvements.empty()) return std::nullopt;
  auto best = unpacked<Counterexample>(improvements.back());
  // A token encodes the tail of a long run as a seed. An edited schedule has no seed, so its token would be too long.
  if (counterexample.rules.tail_seed != TailSeed::none && best.schedule.decisions.size() > decisions_before_tail)
    return std::nullopt;
  return best;
}

}  // namespace eggshell::detail
