#include "properties/dining/workload.hpp"

#include <fmt/format.h>

#include <deque>
#include <eggshell/ada/deadline.hpp>
#include <eggshell/ensure.hpp>
#include <eggshell/region.hpp>
#include <eggshell/task.hpp>

namespace dining {
namespace {

using Clock = eggshell::chrono::steady_clock;

void pause(std::chrono::seconds span) {
  if (span.count() != 0) eggshell::this_thread::sleep_for(span);
}

void keep_habit(Allocator& allocator, Seat x, const Habit& habit, eggshell::region& meal,
                std::optional<std::chrono::seconds> longest_wait) {
  const auto request_and_eat = [&] {
    const Clock::time_point asked = Clock::now();
    allocator.request(x);
    const auto eating = meal.enter();
    eggshell::ensure(!longest_wait || Clock::now() - asked <= *longest_wait, "the wait is within its bound");
    pause(habit.eat);
  };
  for (int round = 0; round < habit.meals; ++round) {
    pause(habit.think);
    if (habit.deadline) {
      eggshell::with_deadline(*habit.deadline, request_and_eat);
    } else {
      request_and_eat();
    }
    allocator.release(x);
  }
}

}  // namespace

std::string to_string(const Workload& workload) {
  const Table& table = workload.table;
  std::string text = table.host == Host::task ? "task" : "object";
  if (table.order == eggshell::entry_order::textual) text += " textual";
  if (table.queue == eggshell::queue_order::any) text += " unordered";
  for (const Habit& habit : workload.habits) {
    text += fmt::format(" [{} x think {} eat {}{}]", habit.meals, habit.think.count(), habit.eat.count(),
                        habit.deadline ? fmt::format(" within {}", habit.deadline->count()) : "");
  }
  return text;
}

void serve(const Design& design, const Workload& workload, Waits waits) {
  const int n = workload.table.size;
  std::optional<std::chrono::seconds> longest_wait =
      std::ranges::max(workload.habits, {}, &Habit::eat).eat * (design.counts_seats ? n : n - 1);
  if (waits == Waits::unchecked ||
      std::ranges::any_of(workload.habits, [](const Habit& habit) { return habit.deadline.has_value(); }))
    longest_wait.reset();

  const std::unique_ptr<Allocator> allocator = design.make(workload.table);
  std::deque<eggshell::region> meals;
  for (int index = 0; index < n; ++index) meals.emplace_back(eggshell::label("meal", index));
  std::deque<eggshell::task> philosophers;
  for (int index = 0; index < n; ++index) {
    const Seat x(index, n);
    meals[x.position()].excludes(meals[(x + 1).position()]);
    philosophers.emplace_back(
        eggshell::label("philosopher", index),
        [&, x] { keep_habit(*allocator, x, workload.habits[x.position()], meals[x.position()], longest_wait); },
        std::source_location::current());
  }
}

}  // namespace dining
