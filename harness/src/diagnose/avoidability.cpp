#include "diagnose/avoidability.hpp"

#include "replay/bound_monitor.hpp"
#include "search/graph/starvation.hpp"
#include "search/graph/walker.hpp"
#include "search/sampling/sampler.hpp"

namespace eggshell::detail {
namespace {

constexpr std::chrono::seconds most_time{5};
constexpr std::uint64_t sampled_runs = 200;
constexpr std::uint64_t fewest_sampled_runs = 10;
constexpr std::uint64_t sampled_steps = 100'000;
/// An endless run that lasts this many decisions longer than the counterexample is taken to have avoided the failure.
constexpr std::size_t horizon = 300;

/// Whether the graph so far has a grant to the victim or, if there is no victim, a clean end or a fair cycle.
bool shows_way_out(const Graph& graph, std::optional<RequestId> victim) {
  if (victim) return std::ranges::any_of(graph.labels().all(), [&](const Label& label) { return label.ends(*victim); });
  for (const NodeId node : IdRange(NodeId::root, graph.node_count())) {
    if (graph[node].kind == NodeKind::settled && graph[node].edge_count == 0) return true;
  }
  return has_fair_cycle(graph);
}

}  // namespace

RunEnd AvoidabilityCheck::run(Strategy& strategy, RunSetup setup) {
  Runtime& runtime = worker_->runtime();
  runtime.observer().records_events = true;
  setup.stop_on = {counterexample_->kind};
  setup.extra_points = counterexample_->rules.extra_points;
  setup.reuses_memory = !counterexample_->rules.extensions.contains(Extension::quarantine);
  setup.sleeps = SleepPolicy::unlimited;
  const RunEnd end = runtime.run(strategy, setup);
  const bool is_stuck = runtime.violations().contains(property::livelock) || !runtime.refusal().empty();
  if (is_stuck || UnqueuedClock::now() - start_ > most_time) throw GivesUp{};
  return end;
}

bool AvoidabilityCheck::has_granted_victim() const {
  return victim_ && ends_request(worker_->runtime().observer().events, *victim_);
}

bool AvoidabilityCheck::has_way_out(BranchPoint branch) {
  const bool has_graph = worker_->runtime().has_seen(Fact::declaration) && !Bounds::of(*counterexample_).any();
  if (const std::optional<bool> known = is_exact_ && has_graph ? search_graph(branch) : std::nullopt) return *known;
  is_exact_ = false;
  return sample(branch);
}

std::optional<bool> AvoidabilityCheck::search_graph(BranchPoint branch) {
  Runtime& runtime = worker_->runtime();
  Labels labels;
  LoopFolder folder;
  Graph graph(labels);
  Explorer explorer(graph);
  Walker walker(*worker_, graph, explorer, nullptr, [](property_set /*kinds*/) {});
  walker.end_at({counterexample_->kind, property::deadlock});
  for (std::uint64_t next_look = 0; explorer.plan_run();) {
    // This search makes no probe for copies of watched data, so every task's state includes that data.
    for (Task& task : runtime.all_tasks()) task.memory = runtime.has_seen(Fact::watch) ? Memory::kept : Memory::none;
    Branching branching(runtime, *counterexample_, branch, walker);
    run(branching, {.digests = true, .spins = SpinPolicy::leave, .folder = &folder});
    worker_->end_run();
    // This search neither audits folded loops nor lets a long timer fire beside a busy task. If either would be needed,
    // it gives no answer.
    const auto holds_timer_back = [](const Label& label) { return label.timers.held_back.any(); };
    const bool is_unsure = walker.mismatch() || walker.is_out_of_memory() || folder.has_folded() ||
                           (runtime.has_seen(Fact::timer) && std::ranges::any_of(labels.all(), holds_timer_back));
    if (is_unsure || UnqueuedClock::now() - start_ > most_time / 2) return std::nullopt;
    // The graph is examined each time that it has doubled, so that a way out is found early and cheaply.
    if (graph.tried_count() < next_look) continue;
    if (shows_way_out(graph, victim_)) return true;
    next_look = graph.tried_count() * 2;
  }
  return shows_way_out(graph, victim_);
}

bool AvoidabilityCheck::sample(BranchPoint branch) {
  Runtime& runtime = worker_->runtime();
  const std::array samplers{sampler_of(search::pos)(), sampler_of(search::random)()};
  const Profile no_profile;
  for (std::uint64_t number = 0, steps = 0;
       number < sampled_runs && (number < fewest_sampled_runs || steps < sampled_steps); ++number) {
    Sampler& sampler = *samplers[number % samplers.size()];
    sampler.prepare(Generator(branch.decisions, number), no_profile);
    Branching branching(runtime, *counterexample_, branch, sampler);
    BoundMonitor bounded(runtime, branching, Bounds::of(*counterexample_));
    const auto limit = static_cast<std::uint32_t>(
        std::min<std::size_t>(counterexample_->schedule.decisions.size() + horizon, Journal::max_decisions));
    const RunEnd end =
        run(Bounds::of(*counterexample_).any() ? static_cast<Strategy&>(bounded) : branching, {.endless_limit = limit});
    const bool is_out = victim_ ? has_granted_victim() : end == RunEnd::finished || end == RunEnd::cut;
    steps += runtime.journal().length;
    worker_->end_run();
    if (is_out) return true;
  }
  return false;
}

}  // namespace eggshell::detail
