#include "search/enumeration.hpp"

#include "search/lookout.hpp"

namespace eggshell::detail {
namespace {

/// An endless program has an endless tree, so it is explored only this deep.
constexpr std::uint32_t endless_depth = 64;

}  // namespace

void Rota::note(Move move) {
  if (raw(move.task->id) >= last_turn_.size()) last_turn_.resize(raw(move.task->id) + 1);
  last_turn_[raw(move.task->id)] = ++turns_;
}

Conclusion enumerate(Worker& worker, Enumerator& enumerator, const options& settings, const Allowance& allowance) {
  Desk& desk = worker.desk();
  const Runtime& runtime = worker.runtime();
  Lookout lookout(worker, settings);
  Conclusion conclusion{.complete = worker.lane().start.is_at_end};
  const auto has_means = [&] {
    return desk.runs.get() < allowance.runs && desk.steps.get() < allowance.steps &&
           std::chrono::steady_clock::now() < allowance.end;
  };
  while (!conclusion.complete && !worker.should_stop() && has_means() && enumerator.number() < desk.run_limit) {
    desk.run.store(enumerator.number(), std::memory_order_relaxed);
    RunSetup setup{.stop_on = lookout.stop_on(), .endless_limit = endless_depth};
    enumerator.adjust(setup);
    const RunEnd ending = worker.run(enumerator, setup);
    if (!lookout.inspect(ending)) {
      if (ending != RunEnd::stopped) desk.runs.add(1);
      return {.reach = 0, .refusal = lookout.refusal()};
    }
    conclusion.complete = !enumerator.advance(ending);
    if (ending != RunEnd::stopped && enumerator.was_new()) desk.runs.add(1);
    if (enumerator.saw_nondeterminism()) {
      // Real programs go by addresses and process ids, and the search promises no proof for them anyway.
      if (allowance.is_an_extra && runtime.has_seen(Fact::unmodified)) return {};
      return {.refusal =
                  "the test did two different things under one schedule, so it has state that outlives a run, or uses "
                  "the real clock or real randomness"};
    }
    worker.end_run();
    if (worker.wants_bookmark() && !conclusion.complete) worker.send(enumerator.bookmark(desk.runs.get()));
  }
  Bookmark last = worker.lane().start.is_at_end ? worker.lane().start : enumerator.bookmark(desk.runs.get());
  last.is_at_end = conclusion.complete;
  worker.send(std::move(last));
  conclusion.pruned = runtime.has_seen(Fact::spin) || runtime.has_seen(Fact::cut_run);
  if (!conclusion.complete || conclusion.pruned)
    std::tie(conclusion.coverage, conclusion.reach) = std::pair(enumerator.coverage(), enumerator.reach());
  return conclusion;
}

}  // namespace eggshell::detail
