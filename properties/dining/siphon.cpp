#include "properties/dining/siphon.hpp"

#include <algorithm>
#include <utility>

namespace dining {
namespace {

using Places = std::vector<std::size_t>;

Places largest_siphon_within(const Net& net, Places places) {
  const auto is_in = [&](std::size_t place) { return std::ranges::binary_search(places, place); };
  for (std::size_t size = 0; std::exchange(size, places.size()) != places.size();) {
    for (const Net::Transition& transition : net.transitions) {
      if (std::ranges::any_of(transition.takes, is_in) || std::ranges::any_of(transition.tests, is_in)) continue;
      for (const std::size_t place : transition.gives) std::erase(places, place);
    }
  }
  return places;
}

}  // namespace

Places emptied_siphon(const Net& net, const Net::Marking& dead) {
  const auto starts_marked = [&](const Places& places) {
    return std::ranges::any_of(places, [&](std::size_t place) { return net.initial[place] != 0; });
  };
  Places empty;
  for (std::size_t place = 0; place < dead.size(); ++place) {
    if (dead[place] == 0) empty.push_back(place);
  }
  Places siphon = largest_siphon_within(net, empty);
  for (const std::size_t place : empty) {
    Places rest = siphon;
    std::erase(rest, place);
    rest = largest_siphon_within(net, std::move(rest));
    if (starts_marked(rest)) siphon = std::move(rest);
  }
  return starts_marked(siphon) ? siphon : Places{};
}

}  // namespace dining
