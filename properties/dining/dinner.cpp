#include "properties/dining/dinner.hpp"

#include <deque>
#include <eggshell/ada/deadline.hpp>
#include <eggshell/region.hpp>
#include <eggshell/request.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task.hpp>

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

}  // namespace

void dine(const Design& design, const Table& table, std::optional<int> meals) {
  const std::unique_ptr<Allocator> allocator = design.make(table);
  std::deque<Place> places;
  for (int index = 0; index < table.size; ++index) places.emplace_back(index);

  std::vector<eggshell::task> philosophers;
  philosophers.reserve(places.size());
  for (int index = 0; index < table.size; ++index) {
    const Seat x(index, table.size);
    Place& place = places[x.position()];
    Place& right = places[(x + 1).position()];
    place.meal.excludes(right.meal);
    place.request.competes_with(right.request);
    philosophers.emplace_back(
        eggshell::label("philosopher", index),
        [&, x] {
          const auto round = [&] { think_and_eat(*allocator, x, place, table.abort); };
          if (meals) {
            eggshell::repeat(*meals, round);
          } else {
            eggshell::forever(round);
          }
        },
        std::source_location::current());
  }
}

}  // namespace dining
