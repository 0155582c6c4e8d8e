// Generates, shrinks and prints scenarios. A token names a scenario by its seed and by the index of each shrink that
// was taken, so a change to what is drawn here, or to the order of the shrinks, breaks saved tokens.

#include <algorithm>
#include <ostream>
#include <stdexcept>

#include "api/linearizability/history.hpp"
#include "api/linearizability/scenario_run.hpp"
#include "base/generator.hpp"

namespace eggshell::detail {
namespace {

using ScenarioStage = Scenario::Stage;

constexpr unsigned most_concurrent_calls = 32;
constexpr unsigned most_calls_of_main = 3;
static_assert(most_concurrent_calls + 2 * most_calls_of_main <= most_scenario_calls);

/// Main must not block, and is none of the numbered threads.
bool may_be_called_in(const ListedOperation& operation, unsigned thread) {
  return thread == 0 ? operation.thread == 0 && !operation.may_block()
                     : operation.thread == 0 || operation.thread == thread;
}

Scenario without_call(Scenario scenario, std::size_t index) {
  scenario.calls.erase(scenario.calls.begin() + static_cast<std::ptrdiff_t>(index));
  return scenario;
}

/// Gives a call to main, as its last before the threads start or its first after they end.
Scenario with_call_in_main(const Scenario& scenario, std::size_t index, ScenarioStage stage) {
  Scenario::Call call = scenario.calls[index];
  call.stage = stage;
  call.thread = 0;
  Scenario changed = without_call(scenario, index);
  const ScenarioStage next = stage == ScenarioStage::before ? ScenarioStage::concurrent : ScenarioStage::after;
  changed.calls.insert(std::ranges::lower_bound(changed.calls, next, {}, &Scenario::Call::stage), std::move(call));
  return changed;
}

}  // namespace

std::string Scenario::Call::text() const { return operation->name + '(' + bound->arguments_text() + ')'; }

std::string Scenario::Call::caller() const {
  if (stage == Stage::concurrent) return "thread " + std::to_string(thread);
  return stage == Stage::before ? "before" : "after";
}

std::ostream& operator<<(std::ostream& out, const Scenario& scenario) {
  std::string last_caller;
  for (const Scenario::Call& call : scenario.calls) {
    if (call.caller() == last_caller) {
      out << ", ";
    } else {
      out << (last_caller.empty() ? "" : "; ") << call.caller() << ": ";
    }
    out << call.text();
    last_caller = call.caller();
  }
  return out << (scenario.calls.empty() ? "no calls" : "");
}

void validate(const Specification& specification, ScenarioLimits limits, const options& settings) {
  if (specification.operations.empty()) throw std::invalid_argument("no operation is listed");
  const std::uint64_t calls = std::uint64_t{limits.threads} * limits.calls_per_thread;
  if (calls == 0 || calls > most_concurrent_calls)
    throw std::invalid_argument("threads times calls_per_thread must be from 1 to " +
                                std::to_string(most_concurrent_calls));
  for (const auto& operation : specification.operations) {
    if (operation->thread > limits.threads)
      throw std::invalid_argument(operation->name + " is only for thread " + std::to_string(operation->thread) +
                                  ", and scenarios have no such thread");
    if (operation->may_block() && settings.timers.threshold > scenario_idle_wait)
      throw std::invalid_argument(operation->name + " may block, which cannot be judged if timers fire at any time");
  }
}

Scenario generate_scenario(const Specification& specification, ScenarioLimits limits, std::uint64_t seed,
                           unsigned percent) {
  Generator random(seed);
  Scenario scenario;
  const auto grown = [&](unsigned limit) { return std::min(limit, 1 + limit * percent / 40); };
  const auto add_calls = [&](ScenarioStage stage, unsigned thread, unsigned count) {
    std::vector<const ListedOperation*> allowed;
    for (const auto& operation : specification.operations) {
      if (may_be_called_in(*operation, thread)) allowed.push_back(operation.get());
    }
    for (; count > 0 && !allowed.empty(); --count) {
      const ListedOperation* operation = allowed[random.below(allowed.size())];
      scenario.calls.push_back({stage, thread, operation, operation->generate(random.next())});
    }
  };
  unsigned threads = limits.threads == 1 ? 1 : 2 + random.below(grown(limits.threads - 1));
  for (const auto& operation : specification.operations) threads = std::max(threads, operation->thread);

  add_calls(ScenarioStage::before, 0, random.below(grown(most_calls_of_main) + 1));
  for (unsigned thread = 1; thread <= threads; ++thread) {
    // The larger of two draws, since a longer thread has more pairs of calls that can overlap.
    const unsigned first_draw = random.below(grown(limits.calls_per_thread));
    add_calls(ScenarioStage::concurrent, thread,
              1 + std::max(first_draw, random.below(grown(limits.calls_per_thread))));
  }
  add_calls(ScenarioStage::after, 0, 1 + random.below(grown(most_calls_of_main)));
  return scenario;
}

// Every candidate has fewer calls, fewer concurrent calls or simpler arguments, so shrinking ends.
std::vector<Scenario> simpler_scenarios(const Scenario& scenario) {
  const std::vector<Scenario::Call>& calls = scenario.calls;
  std::vector<Scenario> simpler;
  for (std::size_t index = calls.size(); index-- > 0;) simpler.push_back(without_call(scenario, index));
  // Two calls may undo each other, as a push and a pop do, so that neither can go alone.
  for (std::size_t second = 1; second < calls.size(); ++second) {
    for (std::size_t first = 0; first < second; ++first)
      simpler.push_back(without_call(without_call(scenario, second), first));
  }
  for (std::size_t index = 0; index < calls.size(); ++index) {
    const unsigned thread = calls[index].thread;
    if (thread == 0 || !may_be_called_in(*calls[index].operation, 0)) continue;
    if (index == 0 || calls[index - 1].thread != thread)
      simpler.push_back(with_call_in_main(scenario, index, ScenarioStage::before));
    if (index + 1 == calls.size() || calls[index + 1].thread != thread)
      simpler.push_back(with_call_in_main(scenario, index, ScenarioStage::after));
  }
  for (std::size_t index = 0; index < calls.size(); ++index) {
    for (auto& bound : calls[index].bound->shrinks())
      simpler.emplace_back(scenario).calls[index].bound = std::move(bound);
  }
  return simpler;
}

}  // namespace eggshell::detail
