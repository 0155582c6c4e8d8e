#pragma once

#include <rapidcheck.h>

#include "properties/dining/workload.hpp"

namespace dining {

/// What may be generated.
struct Domain {
  std::vector<Host> hosts;
  std::vector<eggshell::queue_order> queues = {eggshell::queue_order::fifo};
  /// Unless it is `none`, half of the workloads have deadlines.
  Abort abort = Abort::none;
};

inline void showValue(const Workload& workload, std::ostream& out) { out << to_string(workload); }

/// Each differs from `workload` in one way.
inline std::vector<Workload> simpler_than(const Workload& workload, const Domain& domain) {
  std::vector<Workload> simpler;
  const auto offer = [&](bool applies, const auto& edit) {
    if (!applies) return;
    Workload& copy = simpler.emplace_back(workload);
    edit(copy);
    copy.table.size = static_cast<int>(copy.habits.size());
  };
  const std::size_t size = workload.habits.size();
  for (std::size_t x = 0; x < size; ++x)
    offer(size > 2, [&](Workload& copy) { copy.habits.erase(copy.habits.begin() + static_cast<std::ptrdiff_t>(x)); });
  // Times often matter only together, so some edits change everyone's at once.
  const auto some = [&](const auto& test) { return std::ranges::any_of(workload.habits, test); };
  offer(some([](const Habit& habit) { return habit.think.count() != 0 || habit.eat.count() > 1; }), [](Workload& copy) {
    for (Habit& habit : copy.habits)
      habit = {habit.meals, {}, std::min(habit.eat, std::chrono::seconds(1)), habit.deadline};
  });
  for (std::size_t x = 0; x < size; ++x) {
    const Habit& habit = workload.habits[x];
    offer(habit.deadline.has_value(), [&](Workload& copy) { copy.habits[x].deadline.reset(); });
    offer(habit.meals > 1, [&](Workload& copy) { --copy.habits[x].meals; });
    offer(habit.think.count() != 0, [&](Workload& copy) { copy.habits[x].think = {}; });
    offer(habit.think.count() > 1, [&](Workload& copy) { --copy.habits[x].think; });
    offer(habit.eat.count() != 0, [&](Workload& copy) { --copy.habits[x].eat; });
    offer(habit.deadline > std::chrono::seconds(0), [&](Workload& copy) { --*copy.habits[x].deadline; });
  }
  offer(workload.table.queue != domain.queues.front(),
        [&](Workload& copy) { copy.table.queue = domain.queues.front(); });
  offer(workload.table.order != eggshell::entry_order::any,
        [](Workload& copy) { copy.table.order = eggshell::entry_order::any; });
  return simpler;
}

inline rc::Gen<Workload> workloads(const Domain& domain) {
  const rc::Gen<Workload> any = rc::gen::exec([domain] {
    const auto from = [](int least, int most) {
      return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
    };
    Workload workload{{from(2, 6), *rc::gen::elementOf(domain.hosts), static_cast<eggshell::entry_order>(from(0, 1)),
                       *rc::gen::elementOf(domain.queues), domain.abort},
                      {}};
    const bool has_deadlines = domain.abort != Abort::none && from(0, 1) == 1;
    const int longest_thought = from(0, 2);
    const int longest_meal = from(1, 3);
    for (int x = 0; x < workload.table.size; ++x) {
      Habit& habit = workload.habits.emplace_back(Habit{from(1, 5), std::chrono::seconds(from(0, longest_thought)),
                                                        std::chrono::seconds(from(0, longest_meal))});
      if (has_deadlines && from(0, 1) == 1) habit.deadline = std::chrono::seconds(from(0, 4));
    }
    return workload;
  });
  return [any, domain](const rc::Random& random, int size) {
    return rc::shrinkable::shrinkRecur(any(random, size).value(), [domain](const Workload& workload) {
      return rc::seq::fromContainer(simpler_than(workload, domain));
    });
  };
}

}  // namespace dining
