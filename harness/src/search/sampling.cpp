#include "search/sampling.hpp"

#include <bit>

#include "search/bound_monitor.hpp"
#include "search/selection.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t shortest_endless_run = 256;
constexpr int most_doublings = 10;
constexpr std::uint64_t most_abandoned_stacks = 20'000;

}  // namespace

// Each length gets the same share of the steps, as in Luby, Sinclair and Zuckerman's restarts (1993).
std::uint32_t endless_run_length(std::uint64_t run) {
  return shortest_endless_run << static_cast<unsigned>(std::min(std::countr_zero(run + 1), most_doublings));
}

Conclusion sample(Worker& worker, Sampler& sampler, const options& settings, RunNumber end) {
  Desk& desk = worker.desk();
  Runtime& runtime = worker.runtime();
  const Bounds bounds{settings.max_overtakes, settings.max_wait};
  BoundMonitor monitor(runtime, sampler, bounds);
  Strategy& strategy = bounds.any() ? static_cast<Strategy&>(monitor) : sampler;
  property_set sought = reportable(settings);

  for (RunNumber run = desk.run; run < std::min(end, desk.run_limit.load()) && !worker.should_stop();) {
    sampler.reseed(Generator(settings.seed, raw(run)));
    const RunSetup setup{.stop_on = settings.keep_going ? property_set{} : sought,
                         .endless_limit = endless_run_length(raw(run))};
    if (worker.run(strategy, setup) == RunEnd::cut) runtime.saw(Fact::cut_run);
    desk.runs.add(1);
    if (const property_set found = runtime.violations() & sought; !found.empty()) {
      for (const property kind : all_properties) {
        if (!found.contains(kind)) continue;
        worker.send(with_bound(worker.finding(kind), settings));
        sought.erase(kind);
      }
      if (!settings.keep_going) break;
    }
    worker.end_run();
    run = RunNumber{raw(run) + worker.jobs()};
    desk.run.store(run, std::memory_order_relaxed);
    if (runtime.abandoned() > most_abandoned_stacks) return {.wants_relief = true};
  }
  return {};
}

}  // namespace eggshell::detail
