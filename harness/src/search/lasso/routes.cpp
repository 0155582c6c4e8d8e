#include "search/lasso/routes.hpp"

#include <algorithm>
#include <set>

namespace eggshell::detail {

template <class IsGoal>
Routes::Route Routes::find(GuessedState from, Region region, std::optional<TaskId> first, const IsGoal& is_goal) {
  visits_.resize(graph_->size());
  visits_[raw(from)] = {++searches_};
  std::vector<GuessedState> queue{from};
  Route route;
  const auto follow = [&](GuessedState state, const GuessedGraph::Option& option) {
    if (region == Region::component && !components_->can_use(state, option)) return false;
    return graph_->any_result(option, [&](const GuessedGraph::Result& result) {
      if (result.target == GuessedState::none) return false;
      if (region == Region::component && !components_->stays_inside(state, result)) return false;
      if (is_goal(Leg{option, result.target})) {
        route.push_back({option, result.target});
      } else if (visits_[raw(result.target)].search != searches_) {
        visits_[raw(result.target)] = {searches_, state, &option};
        queue.push_back(result.target);
      }
      return !route.empty();
    });
  };
  for (std::size_t next = 0; next < queue.size(); ++next, ++work_) {
    GuessedState state = queue[next];
    const std::optional<TaskId> last = state == from ? first : visits_[raw(state)].option->task;
    const auto follow_all = [&](bool of_last) {
      return std::ranges::any_of(graph_->options(state), [&](const GuessedGraph::Option& option) {
        return (option.task == last) == of_last && follow(state, option);
      });
    };
    if (!follow_all(true) && !follow_all(false)) continue;
    for (; state != from; state = visits_[raw(state)].parent) route.push_back({*visits_[raw(state)].option, state});
    std::ranges::reverse(route);
    break;
  }
  return route;
}

bool Routes::is_able(TaskId task, GuessedState state) const {
  return std::ranges::any_of(graph_->options(state), [&](const GuessedGraph::Option& option) {
    return option.task == task && is_owed(option.kind);
  });
}

bool Routes::settles(TaskId task, const Leg& leg) const {
  return leg.option.task == task ||
         (components_->fairness() == FairComponents::Fairness::weak && !is_able(task, leg.target));
}

Routes::Route Routes::way_in(GuessedState from, GuessedState target) {
  return find(from, Region::whole_graph, {}, [&](const Leg& leg) {
    return target == GuessedState::none ? components_->contains(leg.target) : leg.target == target;
  });
}

Routes::Route Routes::to_turn_of(TaskId task, GuessedState from) {
  return find(from, Region::component, task, [&](const Leg& leg) { return settles(task, leg); });
}

// Under strong fairness each leg can bring in more tasks that are owed a turn, and so can the way back.
Routes::Route Routes::fair_cycle(GuessedState from) {
  Route cycle;
  std::set<TaskId> owed;
  std::set<TaskId> settled;
  const auto note_owed_turns = [&](GuessedState state) {
    for (const GuessedGraph::Option& option : graph_->options(state)) {
      if (is_owed(option.kind) && !settled.contains(option.task)) owed.insert(option.task);
    }
  };
  note_owed_turns(from);
  for (GuessedState here = from; !owed.empty() || here != from || cycle.empty(); here = cycle.back().target) {
    const std::optional<TaskId> last = cycle.empty() ? std::nullopt : std::optional(cycle.back().option.task);
    const Route part = find(here, Region::component, last, [&](const Leg& leg) {
      return owed.empty() ? leg.target == from
                          : std::ranges::any_of(owed, [&](TaskId task) { return settles(task, leg); });
    });
    if (part.empty()) return {};
    for (const Leg& leg : part) {
      settled.insert(leg.option.task);
      std::erase_if(owed, [&](TaskId task) { return settles(task, leg); });
      if (components_->fairness() == FairComponents::Fairness::strong) note_owed_turns(leg.target);
      cycle.push_back(leg);
    }
  }
  return cycle;
}

}  // namespace eggshell::detail
