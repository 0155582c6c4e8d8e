#include "search/violation_reporter.hpp"

namespace eggshell::detail {

bool ViolationReporter::inspect_closely(RunEnd ending) {
  Runtime& runtime = worker_->runtime();
  property_set found = runtime.violations() & sought_;
  // A failure that needs short sleeps to add up to a long delay is outside the timer rule. It is not reported, but it
  // is recorded, and rules out a proof.
  if (!found.empty() && runtime.rules().has_overlong_sleeps) {
    runtime.saw(Fact::overlong_sleeps);
    found = {};
  }
  for (const property kind : all_properties) {
    if (!found.contains(kind)) continue;
    worker_->send(with_bound(worker_->counterexample(kind), *settings_));
    sought_.erase(kind);
  }
  refusal_ = runtime.refusal();
  if (ending == RunEnd::cut) runtime.saw(Fact::cut_run);
  if (ending == RunEnd::cut && runtime.journal().length == Journal::max_decisions) {
    const Task& last = runtime.all_tasks()[runtime.journal().written().back().kind == MoveKind::choice
                                               ? 0
                                               : runtime.journal().written().back().value];
    refusal_ = "a run had not ended after " + counted(Journal::max_decisions, "step") + ", and " +
               Tracer::of(last.name()) + " was still going" +
               (last.pending != nullptr ? Tracer::aside(last.pending->site) : "") +
               (runtime.has_seen(Fact::unmodified) ? ". Give it less to do, or say that it is endless"
                                                   : ". Write a loop that is meant to be endless with `forever`");
  }
  return refusal_.empty() && (found.empty() || settings_->keep_going);
}

}  // namespace eggshell::detail
