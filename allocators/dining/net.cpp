#include "allocators/dining/net.hpp"

#include <algorithm>
#include <array>

#include "allocators/dining/seat.hpp"

namespace dining {
namespace {

enum class Place : std::uint8_t { thinking, asking, queued, eating, calm, out };
constexpr std::array place_names{"thinking", "asking", "queued", "eating", "calm", "out"};

std::size_t at(Place place, Seat x) { return x.position() * place_names.size() + static_cast<std::size_t>(place); }

}  // namespace

std::vector<std::size_t> Net::enabled(const Marking& marking) const {
  const auto is_marked = [&](std::size_t place) { return marking[place] != 0; };
  std::vector<std::uint8_t> has_tokens;
  has_tokens.reserve(transitions.size());
  for (const Transition& each : transitions)
    has_tokens.push_back(std::ranges::all_of(each.takes, is_marked) && std::ranges::all_of(each.tests, is_marked) ? 1
                                                                                                                  : 0);
  std::vector<std::size_t> found;
  for (std::size_t index = 0; index < transitions.size(); ++index) {
    const auto outranks = [&](std::size_t other) { return has_tokens[other] != 0; };
    if (has_tokens[index] != 0 && std::ranges::none_of(transitions[index].yields_to, outranks)) found.push_back(index);
  }
  return found;
}

void Net::fire(std::size_t transition, Marking& marking) const {
  for (const std::size_t place : transitions[transition].takes) --marking[place];
  for (const std::size_t place : transitions[transition].gives) ++marking[place];
}

Net status_net(int philosophers, NetRules rules) {
  using enum Place;
  Net net{philosophers, {}, {}, {}};
  std::vector<std::size_t> serves;
  for (int index = 0; index < philosophers; ++index) {
    const Seat x(index, philosophers);
    for (const char* name : place_names) net.places.push_back(name + (' ' + to_string(x)));
    net.initial.resize(net.places.size());
    for (const Place place : {thinking, calm, out}) net.initial[at(place, x)] = 1;

    std::vector<std::size_t> may{at(out, x - 1), at(calm, x - 1)};
    if (philosophers > 2) may.push_back(at(calm, x + 1));
    const auto add = [&](const char* name, std::initializer_list<Place> from, std::initializer_list<Place> to,
                         std::vector<std::size_t> tests = {}) {
      Net::Transition& made =
          net.transitions.emplace_back(Net::Transition{name + (' ' + to_string(x)), index, {}, std::move(tests), {}});
      for (const Place place : from) made.takes.push_back(at(place, x));
      for (const Place place : to) made.gives.push_back(at(place, x));
      return net.transitions.size() - 1;
    };
    add("ask", {thinking}, {asking});
    const std::size_t grant = add("grant", {asking, calm}, {eating}, may);
    const std::size_t park = add("park", {asking, out}, {queued});
    net.transitions[park].yields_to = {grant};
    serves.push_back(add("serve", {queued, calm}, {eating, out}, may));
    add("release", {eating}, {thinking, calm});
    if (rules.abort) add("cancel", {queued}, {thinking, out});
  }
  for (std::size_t index = 0; rules.eggshell && index < net.transitions.size(); ++index) {
    if (std::ranges::count(serves, index) == 0)
      std::ranges::copy(serves, std::back_inserter(net.transitions[index].yields_to));
  }
  return net;
}

}  // namespace dining
