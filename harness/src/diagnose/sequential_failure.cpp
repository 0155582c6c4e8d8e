#include "diagnose/sequential_failure.hpp"

#include "base/archive.hpp"
#include "diagnose/failure_search.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {

SequentialSearch find_sequential_failure(const std::function<void()>& test, const Counterexample& weak,
                                         std::uint64_t budget) {
  if (budget == 0 || !FailureSearch::suits(weak)) return {};
  Counterexample known = weak;
  for (Decision& decision : known.schedule.decisions) {
    if (decision.kind == MoveKind::choice && decision.operation == OpKind::load) decision.value = 0;
  }
  known = without_needless_weak_memory(std::move(known));
  const auto work = [&](MessagePipe to_parent) {
    FailureSearch sampled(test, known, memory_model::sc, nullptr, budget);
    SequentialSearch found;
    if (sampled.finds_failure(budget)) found.failure = sampled.last_failure();
    found.clean_runs = sampled.runs();
    to_parent.send(packed(found));
  };
  const std::vector<std::string> messages =
      Child(work, Child::Output::hidden).collect(Child::Until::first_message, weak.rules.patience);
  return messages.empty() ? SequentialSearch{} : unpacked<SequentialSearch>(messages.front());
}

}  // namespace eggshell::detail
