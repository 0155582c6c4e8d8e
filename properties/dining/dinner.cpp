#include "properties/dining/dinner.hpp"

#include <deque>
#include <eggshell/ada/deadline.hpp>
#include <eggshell/region.hpp>
#include <eggshell/request.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task_group.hpp>

namespace dining {
namespace {

/// What the properties see of one philosopher.
struct Place {
  explicit Place(int index) : meal({"meal", index}), request({"the request of philosopher", index}) {}

  eggshell::region meal;
  eggshell::request request;
};

void think_and_eat(Allocator& allocator, Seat x, Place& place, Abort abort) {
  const auto request_and_eat = [&] {
    place.request.make([&] { allocator.request(x); });
    const auto eating = place.meal.enter();
    eggshell::work();
  };
  eggshell::rest();
  if (abort == Abort::none) {
    request_and_eat();
  } else {
    eggshell::with_deadline(eggshell::any_moment, request_and_eat);
  }
  allocator.release(x);
}

eggshell::symmetry symmetry_of(const Design& design, const Table& table) {
  const bool is_biased = design.bias == Bias::always || (design.bias == Bias::task_host && table.host == Host::task) ||
                         (design.bias != Bias::none && table.order == eggshell::entry_order::textual);
  return is_biased ? eggshell::symmetry::none : eggshell::symmetry::ring;
}

}  // namespace

void dine(const Design& design, const Table& table, std::optional<int> meals) {
  const std::unique_ptr<Allocator> allocator = design.make(table);
  std::deque<Place> places;
  for (int index = 0; index < table.size; ++index) places.emplace_back(index);

  for (int index = 0; index < table.size; ++index) {
    const Seat x(index, table.size);
    Place& place = places[x.position()];
    Place& right = places[(x + 1).position()];
    place.meal.excludes(right.meal);
    place.request.competes_with(right.request);
  }

  const auto philosopher = [&](int index) {
    const Seat x(index, table.size);
    const auto round = [&] { think_and_eat(*allocator, x, places[x.position()], table.abort); };
    if (meals) {
      eggshell::repeat(*meals, round);
    } else {
      eggshell::forever(round);
    }
  };
  const eggshell::task_group philosophers(symmetry_of(design, table), "philosopher", table.size, philosopher);
}

}  // namespace dining
