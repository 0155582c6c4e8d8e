#include "search/lasso/lasso_trial.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

// These keep a token short enough to pass on a command line.
constexpr std::uint32_t longest_way_in = 60'000;
constexpr std::size_t most_table_entries = 30'000;
/// A way in that keeps straying is given up once its routes have visited so many states.
constexpr std::uint64_t most_routing_work = 300'000;

Pick place_of(const GuessedGraph::Option& option, std::span<const Move> moves) {
  const auto found = std::ranges::find_if(moves, [&](Move move) { return option.is(move); });
  return found != moves.end() ? Pick(found - moves.begin()) : std::nullopt;
}

Decision decision_for(Move move) { return {raw(move.task->id), move.kind, move.task->pending->kind}; }

}  // namespace

LassoTrial::LassoTrial(Runtime& runtime, GuessedGraph& graph, const FairComponents& components, Generator& random,
                       Plan plan)
    : runtime_(&runtime),
      graph_(&graph),
      components_(&components),
      random_(&random),
      plan_(plan),
      explorer_(runtime, graph, random, GuessedWalk::no_limit),
      routes_(graph, components),
      watch_(runtime, plan.kind) {}

Pick LassoTrial::pick(std::span<const Move> moves) {
  const GuessedState here = graph_->arrive(*runtime_, moves);
  if (phase_ == Phase::way_in &&
      (plan_.entry == GuessedState::none ? components_->contains(here) : here == plan_.entry)) {
    phase_ = Phase::cycle;
    outcome_ = Outcome::left_the_cycle;
    cycle_start_ = runtime_->journal().length;
    for (const Task* task : runtime_->live_tasks()) positions_[task->id] = runtime_->calls()->position_of(*task);
    route_ = plan_.form == Form::list ? routes_.fair_cycle(here) : Routes::Route{};
    next_leg_ = 0;
  }
  Pick picked = std::nullopt;
  if (phase_ == Phase::way_in) picked = pick_on_way_in(here, moves);
  if (phase_ == Phase::cycle) picked = pick_in_cycle(here, moves);
  if (phase_ == Phase::cycle && !picked) phase_ = Phase::free;
  if (phase_ == Phase::free && plan_.free_decisions != 0) {
    --plan_.free_decisions;
    picked = random_->below(moves.size());
  }
  if (picked) graph_->leave(*runtime_, moves[*picked]);
  return picked;
}

std::optional<std::uint32_t> LassoTrial::choose(Choice choice) {
  if (phase_ != Phase::cycle) return random_->below(choice.count);
  if (plan_.form == Form::table) return table_.answer(choice);
  const std::optional<Decision> earlier = earlier_decision();
  if (!earlier) return random_->below(choice.count);
  return earlier->kind == MoveKind::choice && earlier->value < choice.count ? std::optional(earlier->value)
                                                                            : std::nullopt;
}

Pick LassoTrial::pick_on_way_in(GuessedState here, std::span<const Move> moves) {
  if (runtime_->journal().length >= longest_way_in || routes_.work() > most_routing_work + graph_->size())
    return std::nullopt;
  if (next_leg_ == route_.size() || route_[next_leg_ - 1].target != here) {
    route_ = routes_.way_in(here, plan_.entry);
    next_leg_ = 0;
  }
  return route_.empty() ? explorer_.best_move(here, moves) : place_of(route_[next_leg_++].option, moves);
}

Pick LassoTrial::pick_in_cycle(GuessedState here, std::span<const Move> moves) {
  watch_.note_moves(moves);
  if (!watch_.is_victim(graph_->victim()) || !watch_.is_fair()) return std::nullopt;
  if (decisions_in_cycle() >= plan_.cycle_decisions) {
    outcome_ = Outcome::confirmed;
    return std::nullopt;
  }
  const Pick picked = plan_.form == Form::list ? pick_from_list(moves) : pick_from_table(here, moves);
  if (picked) watch_.note_pick(moves[*picked]);
  return picked;
}

std::optional<Decision> LassoTrial::earlier_decision() const {
  if (round_length_ == 0) return std::nullopt;
  return runtime_->journal().decisions[cycle_start_ + decisions_in_cycle() % round_length_];
}

// Later rounds must repeat the first exactly, as a replay will demand.
Pick LassoTrial::pick_from_list(std::span<const Move> moves) {
  if (route_.empty()) return std::nullopt;
  if (next_leg_ < route_.size()) return place_of(route_[next_leg_++].option, moves);
  if (round_length_ == 0) round_length_ = decisions_in_cycle();
  const auto found = std::ranges::find(moves, earlier_decision(), decision_for);
  return found != moves.end() ? Pick(found - moves.begin()) : std::nullopt;
}

Pick LassoTrial::pick_from_table(GuessedState here, std::span<const Move> moves) {
  std::optional<Move>& entry = table_.entry(*runtime_, watch_);
  if (!entry) {
    const Routes::Route route = routes_.to_turn_of(watch_.due().id, here);
    const Pick picked = route.empty() ? std::nullopt : place_of(route.front().option, moves);
    if (!picked || table_entries_.size() == most_table_entries) return std::nullopt;
    entry = moves[*picked];
    table_entries_.push_back(decision_for(*entry));
  }
  const auto found = std::ranges::find(moves, *entry);
  return found != moves.end() ? Pick(found - moves.begin()) : std::nullopt;
}

Counterexample LassoTrial::counterexample() const {
  const Journal& journal = runtime_->journal();
  const std::span listed = journal.written().first(cycle_start_ + round_length_);
  std::vector<Decision> decisions(listed.begin(), listed.end());
  decisions.insert(decisions.end(), table_entries_.begin(), table_entries_.end());
  Counterexample found{plan_.kind, runtime_->rules(), Schedule::of(decisions, journal.lineages), cycle_start_};
  found.rules.extensions.insert_if(plan_.form == Form::table, Extension::cycle_table);
  return found;
}

}  // namespace eggshell::detail
