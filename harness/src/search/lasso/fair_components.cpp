#include "search/lasso/fair_components.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "base/components.hpp"

namespace eggshell::detail {
namespace {

using Option = GuessedGraph::Option;

/// A graph as `Components` wants it.
struct ArcLists {
  [[nodiscard]] std::pair<std::uint32_t, std::uint32_t> arcs(std::uint32_t vertex) const {
    return {starts[vertex], starts[vertex + 1]};
  }
  [[nodiscard]] std::uint32_t head(std::uint32_t arc) const { return heads[arc]; }
  void prefetch(std::uint32_t /*vertex*/) const {}

  std::vector<std::uint32_t> starts{0};
  std::vector<std::uint32_t> heads;
};

}  // namespace

FairComponents::FairComponents(const GuessedGraph& graph, Fairness fairness, Moves moves)
    : graph_(&graph), fairness_(fairness), moves_(moves), components_(graph.size(), no_component) {
  for (std::size_t index = 0; index < graph.size(); ++index) {
    if (graph.victim_waits(id_at<GuessedState>(index))) members_.push_back(id_at<GuessedState>(index));
  }
  refine();
}

FairComponents::FairComponents(const GuessedGraph& graph, TaskId timeouts_owner)
    : graph_(&graph),
      fairness_(Fairness::weak),
      moves_(Moves::that_can_stay),
      timeouts_owner_(timeouts_owner),
      components_(graph.size(), no_component) {
  const auto is_its_timeout = [&](const Option& option) {
    return option.task == timeouts_owner && option.kind == MoveKind::timeout;
  };
  for (std::size_t index = 0; index < graph.size(); ++index) {
    const auto state = id_at<GuessedState>(index);
    if (std::ranges::any_of(graph.options(state), is_its_timeout)) members_.push_back(state);
  }
  refine();
}

bool FairComponents::release_long_timeouts(GuessedGraph& graph) {
  std::set<TaskId> owners;
  for (std::size_t index = 0; index < graph.size(); ++index) {
    for (const Option& option : graph.options(id_at<GuessedState>(index))) {
      if (option.is_held_back) owners.insert(option.task);
    }
  }
  bool has_released = false;
  for (const TaskId owner : owners) {
    const FairComponents pending(graph, owner);
    for (const GuessedState state : pending.members()) {
      for (Option& option : graph.options(state)) {
        if (option.task == owner && std::exchange(option.is_held_back, false)) has_released = true;
      }
    }
  }
  return has_released;
}

bool FairComponents::stays_inside(GuessedState from, const GuessedGraph::Result& result) const {
  return (result.keeps_waiting || timeouts_owner_) && contains(from) &&
         component_of(result.target) == component_of(from);
}

bool FairComponents::can_use(GuessedState from, const Option& option) const {
  if (option.first_result == GuessedGraph::ResultId::none || option.task == timeouts_owner_) return false;
  if (moves_ == Moves::that_can_stay)
    return graph_->any_result(option, [&](const GuessedGraph::Result& result) { return stays_inside(from, result); });
  return !graph_->any_result(option, [&](const GuessedGraph::Result& result) { return !stays_inside(from, result); });
}

// A move that leaves a new, smaller component no longer counts, which can split that component again.
void FairComponents::refine() {
  for (const GuessedState state : members_) components_[raw(state)] = 0;
  for (std::size_t count_before = 0; !members_.empty();) {
    const std::size_t size_before = members_.size();
    const std::vector<std::vector<GuessedState>> parts = split();
    members_.clear();
    for (const std::vector<GuessedState>& part : parts) keep_fair_part(part);
    if (std::exchange(count_before, parts.size()) == parts.size() && members_.size() == size_before) break;
  }
  std::ranges::sort(members_);
}

std::vector<std::vector<GuessedState>> FairComponents::split() {
  std::vector<std::uint32_t> vertex_of(components_.size());
  for (std::uint32_t vertex = 0; vertex < members_.size(); ++vertex) vertex_of[raw(members_[vertex])] = vertex;
  ArcLists lists;
  for (const GuessedState state : members_) {
    for (const Option& option : graph_->options(state)) {
      if (!can_use(state, option)) continue;
      graph_->any_result(option, [&](const GuessedGraph::Result& result) {
        if (stays_inside(state, result)) lists.heads.push_back(vertex_of[raw(result.target)]);
        return false;
      });
    }
    lists.starts.push_back(static_cast<std::uint32_t>(lists.heads.size()));
  }
  std::vector<std::vector<GuessedState>> parts;
  Components search(members_.size());
  for (std::uint32_t root = 0; root < members_.size(); ++root) {
    search.search_from(root, lists, [&](std::span<const std::uint32_t> vertices) {
      const auto [first, end] = lists.arcs(vertices.front());
      const bool has_cycle = vertices.size() > 1 ||
                             std::count(lists.heads.begin() + first, lists.heads.begin() + end, vertices.front()) != 0;
      if (has_cycle) parts.emplace_back();
      for (const std::uint32_t vertex : vertices) {
        components_[raw(members_[vertex])] = has_cycle ? static_cast<std::uint32_t>(parts.size() - 1) : no_component;
        if (has_cycle) parts.back().push_back(members_[vertex]);
      }
    });
  }
  return parts;
}

// Drops the states in which a task that never moves in the component is owed a move. Under weak fairness a task is owed
// one only if it can move in every state of the component.
void FairComponents::keep_fair_part(const std::vector<GuessedState>& component) {
  struct Turns {
    bool moves = false;
    std::size_t states_able = 0;
    GuessedState last_able = GuessedState::none;
  };
  const auto is_able = [&](const Option& option) {
    return is_owed(option.kind) && !option.is_held_back &&
           !(option.task == timeouts_owner_ && option.kind == MoveKind::timeout);
  };
  std::map<TaskId, Turns> tasks;
  for (const GuessedState state : component) {
    for (const Option& option : graph_->options(state)) {
      Turns& turns = tasks[option.task];
      turns.moves = turns.moves || can_use(state, option);
      if (is_able(option) && std::exchange(turns.last_able, state) != state) ++turns.states_able;
    }
  }
  const auto spoils_fairness = [&](const Option& option) {
    const Turns& turns = tasks[option.task];
    return is_able(option) && !turns.moves && (fairness_ == Fairness::strong || turns.states_able == component.size());
  };
  for (const GuessedState state : component) {
    if (std::ranges::none_of(graph_->options(state), spoils_fairness)) {
      members_.push_back(state);
    } else {
      components_[raw(state)] = no_component;
    }
  }
}

}  // namespace eggshell::detail
