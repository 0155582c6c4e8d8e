#include "search/enumeration.hpp"

#include "search/sampling/sampling.hpp"
#include "search/violation_reporter.hpp"

namespace eggshell::detail {
namespace {

/// An endless program has an endless tree, so it is explored only this deep.
constexpr std::uint32_t endless_depth = 64;

}  // namespace

void RoundRobin::note(Move move) {
  if (raw(move.task->id) >= last_turn_.size()) last_turn_.resize(raw(move.task->id) + 1);
  last_turn_[raw(move.task->id)] = ++turns_;
}

std::vector<std::uint32_t> answers_worth_trying(Choice choice, bool races_with_last_store) {
  std::vector<std::uint32_t> answers;
  for (std::uint32_t answer = 0; choice.stores != nullptr && answer < choice.count; ++answer) {
    if (choice.stores->is_worth_trying(answer, races_with_last_store)) answers.push_back(answer);
  }
  return answers;
}

SearchOutcome enumerate(Worker& worker, Enumerator& enumerator, const options& settings, const Budget& budget) {
  WorkerSharedState& shared = worker.shared();
  const Runtime& runtime = worker.runtime();
  ViolationReporter reporter(worker, settings);
  SearchOutcome conclusion{.complete = worker.partition().start.is_at_end};
  const auto has_means = [&] {
    return shared.runs.get() < budget.runs && shared.steps.get() < budget.steps &&
           std::chrono::steady_clock::now() < budget.end;
  };
  while (!conclusion.complete && !worker.should_stop() && has_means() && enumerator.number() < shared.run_limit) {
    shared.run.store(enumerator.number(), std::memory_order_relaxed);
    RunSetup setup{.stop_on = reporter.stop_on(),
                   .endless_limit = budget.most_rounds == 0 ? endless_depth : longest_bounded_run,
                   .most_rounds = budget.most_rounds};
    setup.extensions.insert_if(budget.model == memory_model::rc11, Extension::weak_memory);
    enumerator.adjust(setup);
    const RunEnd ending = worker.run(enumerator, setup);
    if (!reporter.inspect(ending)) {
      if (ending != RunEnd::stopped) shared.runs.add(1);
      return {.reach = 0, .refusal = reporter.refusal()};
    }
    if (budget.stops_at_weak_order && runtime.has_weak_order()) return {};
    conclusion.complete = !enumerator.advance(ending);
    if (ending != RunEnd::stopped && enumerator.was_new()) shared.runs.add(1);
    if (enumerator.saw_nondeterminism()) {
      // Real programs depend on addresses and process ids, and the search promises no proof for them anyway.
      if (budget.is_an_extra && runtime.has_seen(Fact::unmodified)) return {};
      return {.refusal =
                  "the test did two different things under one schedule, so it has state that outlives a run, or uses "
                  "the real clock or real randomness"};
    }
    worker.end_run();
    if (worker.wants_resume_point() && !conclusion.complete) worker.send(enumerator.resume_point(shared.runs.get()));
  }
  ResumePoint last =
      worker.partition().start.is_at_end ? worker.partition().start : enumerator.resume_point(shared.runs.get());
  last.is_at_end = conclusion.complete;
  worker.send(std::move(last));
  conclusion.pruned =
      runtime.has_seen(Fact::spin) || runtime.has_seen(Fact::cut_run) || runtime.has_seen(Fact::limited_staleness);
  if (!conclusion.complete || conclusion.pruned)
    std::tie(conclusion.coverage, conclusion.reach) = std::pair(enumerator.coverage(), enumerator.reach());
  return conclusion;
}

}  // namespace eggshell::detail
