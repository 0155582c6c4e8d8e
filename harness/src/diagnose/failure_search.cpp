#include "diagnose/failure_search.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint64_t decisions_per_unit = 250;
constexpr std::uint64_t units_of_a_crash = 10;

/// Follows a plan for some steps, and then lets a sampler decide.
class PlanThenSampler final : public Strategy {
 public:
  struct Limits {
    std::uint32_t planned_steps;
    std::uint32_t all_steps;
  };

  PlanThenSampler(const FailingPlan& failing, Sampler& sampler, Limits limits)
      : follower_(failing.plan, limits.all_steps),
        sampler_(&sampler),
        limits_(limits),
        chooses_stores_(failing.chooses_stores) {}

  void begin_run() override { sampler_->begin_run(); }

  Pick pick(std::span<const Move> moves) override {
    if (++steps_ > limits_.all_steps) return std::nullopt;
    const Pick picked = is_on_plan() ? follower_.pick(moves) : sampler_->pick(moves);
    if (picked && profile != nullptr) profile->note(moves[*picked]);
    return picked;
  }

  std::optional<std::uint32_t> choose(Choice choice) override {
    constexpr std::uint32_t varied_one_in = 4;
    if (!is_on_plan()) return sampler_->choose(choice);
    if (choice.stores == nullptr) return follower_.choose(choice);
    const std::optional<std::uint32_t> planned = chooses_stores_ ? follower_.choose(choice) : 0;
    return variation && variation->below(varied_one_in) == 0 ? variation->below(choice.count) : planned;
  }

  /// If it is set, some of the planned choices of a store are drawn from it.
  std::optional<Generator> variation;
  /// If it is set, it counts the steps.
  Profile* profile = nullptr;

 private:
  [[nodiscard]] bool is_on_plan() const { return steps_ < limits_.planned_steps; }

  LooseFollower follower_;
  Sampler* sampler_;
  Limits limits_;
  bool chooses_stores_;
  std::uint32_t steps_ = 0;
};

Rules rules_under(Rules rules, memory_model model) {
  rules.extensions.erase(Extension::weak_memory);
  rules.extensions.insert_if(model == memory_model::rc11, Extension::weak_memory);
  return rules;
}

}  // namespace

// ThreadSanitizer reports each race only once in a process.
bool FailureSearch::suits(const Counterexample& counterexample) {
  return !counterexample.cycle_start && counterexample.tail_length == 0 &&
         counterexample.schedule.decisions.size() <= decisions_before_tail &&
         counterexample.kind != property::livelock && !graph_questions.contains(counterexample.kind) &&
         (counterexample.kind != property::race || counterexample.rules.wanted_race != RaceId::none);
}

FailureSearch::FailureSearch(const std::function<void()>& test, const Counterexample& known, memory_model model,
                             OrderOverrides* orders, std::uint64_t budget)
    : last_failure_(known),
      setup_{.stop_on = {known.kind},
             .extra_points = known.rules.extra_points,
             .reuses_memory = !known.rules.extensions.contains(Extension::quarantine),
             .orders = orders},
      runtime_(test, rules_under(known.rules, model), *memory_.as<Journal>()),
      plans_{FailingPlan::of(known)},
      most_steps_(static_cast<std::uint32_t>(known.schedule.decisions.size() * 4 + decisions_per_unit)),
      budget_(budget) {
  for (const search which : {search::random, search::pos, search::pct}) samplers_.push_back(sampler_of(which)());
}

bool FailureSearch::fails_in_run(Strategy& strategy) {
  if (is_spent()) return false;
  const RunEnd end = runtime_.run(strategy, setup_);
  const property_set violated = runtime_.violations();
  const Journal& journal = runtime_.journal();
  const bool fails = violated.contains(last_failure_.kind);
  if (fails) {
    last_failure_.rules = runtime_.rules();
    last_failure_.schedule = Schedule::of(
        journal.written().first(runtime_.violation_log().decisions_before(last_failure_.kind)), journal.lineages);
  }
  // A run that another failure has ended says nothing about this one.
  if (violated.empty()) ++runs_;
  if (violated.empty() && end == RunEnd::finished) ++finished_runs_;
  budget_ -= std::min(
      budget_, 1 + journal.length / decisions_per_unit + (violated.contains(property::crash) ? units_of_a_crash : 0));
  // Each hang takes long, and a refusal would come again.
  if (violated.contains(property::livelock) || !runtime_.refusal().empty()) budget_ = 0;
  runtime_.clean_up();
  return fails;
}

bool FailureSearch::fails_under(const FailingPlan& failing) {
  samplers_.front()->prepare(Generator(0, 0), profile_);
  PlanThenSampler strategy(failing, *samplers_.front(), {most_steps_, most_steps_});
  strategy.profile = &profile_;
  const bool fails = fails_in_run(strategy);
  profile_.end_run();
  return fails;
}

bool FailureSearch::fails_in_sample() {
  const std::uint64_t sample = samples_++;
  Generator random(1, sample);
  Sampler& sampler = *samplers_[sample % samplers_.size()];
  sampler.prepare(Generator(2, sample), profile_);
  const FailingPlan& near = plans_[random.below(plans_.size())];
  const std::uint32_t planned_steps =
      sample % 2 == 0 ? 0 : random.below(static_cast<std::uint32_t>(near.plan.size() * 3 / 2 + 1));
  PlanThenSampler strategy(near, sampler, {planned_steps, most_steps_});
  strategy.variation = random;
  return fails_in_run(strategy);
}

bool FailureSearch::finds_failure(std::uint64_t units) {
  runs_ = finished_runs_ = 0;
  for (auto each = plans_.begin(); each != plans_.end(); ++each) {
    if (!fails_under(*each)) continue;
    std::rotate(plans_.begin(), each, each + 1);
    return true;
  }
  for (const std::uint64_t end = budget_ - std::min(budget_, units); budget_ > end;) {
    if (!fails_in_sample()) continue;
    plans_.insert(plans_.begin(), FailingPlan::of(last_failure_));
    return true;
  }
  return false;
}

}  // namespace eggshell::detail
