#include "properties/dining/picture.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <complex>
#include <eggshell/html.hpp>
#include <numbers>

namespace dining {
namespace {

using namespace eggshell::html;
using eggshell::reading;
using Spot = std::complex<double>;

class Scene {
 public:
  Scene(int seats, const std::vector<reading>& state) : seats_(seats), state_(&state) {}

  [[nodiscard]] bool eats(int seat) const { return !text_of(fmt::format("meal {}", seat)).empty(); }
  [[nodiscard]] bool is_hungry(int seat) const {
    return !text_of(fmt::format("the request of philosopher {}", seat)).empty();
  }

  /// How far the stick leans to the philosopher whose left it is (1), or to the one before (-1).
  [[nodiscard]] int lean_of(int stick) const {
    const std::string holder = text_of(fmt::format("stick {}", stick));
    if (holder.starts_with("philosopher")) return holder == fmt::format("philosopher {}", stick) ? 1 : -1;
    if (eats(stick) || eats((stick + seats_ - 1) % seats_)) return eats(stick) ? 1 : -1;
    // A policy gives the left stick first.
    const std::string free = text_of("allocator.free");
    const auto place = static_cast<std::size_t>(stick) * 2 + 1;
    return place < free.size() && free[place] == '0' && is_hungry(stick) ? 1 : 0;
  }

 private:
  [[nodiscard]] std::string text_of(const std::string& name) const {
    const auto found = std::ranges::find_if(
        *state_, [&](const reading& each) { return each.name == name && each.about != reading::kind::task; });
    return found == state_->end() ? "" : found->text;
  }

  int seats_;
  const std::vector<reading>* state_;
};

std::string circle(Spot centre, double radius, const char* classes) {
  return element("circle",
                 attribute("cx", centre.real()) + attribute("cy", centre.imag()) + attribute("r", radius) +
                     attribute("class", classes),
                 "");
}

}  // namespace

std::string picture_of(int seats, const std::vector<reading>& state) {
  constexpr int most_seats = 16;
  if (seats > most_seats) return {};
  const Scene scene(seats, state);
  const double radius = std::max(96, 11 * seats);
  const Spot middle(radius + 32, radius + 32);
  const auto at = [&](double seat, double distance) {
    return middle + std::polar(distance, 2 * std::numbers::pi * (seat / seats - 0.25));
  };
  std::string content = circle(middle, radius - 32, "box");
  for (int seat = 0; seat < seats; ++seat) {
    const Spot chair = at(seat, radius);
    const char* ink = scene.eats(seat) ? "inverse" : "";
    content += circle(chair, 27,
                      scene.eats(seat)        ? "solid"
                      : scene.is_hungry(seat) ? "box heavy warm"
                                              : "line dashed") +
               svg_text(chair.real(), chair.imag() - 8, std::to_string(seat), ink) +
               svg_text(chair.real(), chair.imag() + 7,
                        scene.eats(seat)        ? "eats"
                        : scene.is_hungry(seat) ? "hungry"
                                                : "thinks",
                        fmt::format("small {}", ink));
    const int lean = scene.lean_of(seat);
    const double place = seat - 0.5 + lean * (0.5 - 0.028 * std::min(seats, 7));
    const Spot inner = at(place, radius - (lean == 0 ? 72 : 58));
    const Spot outer = at(place, radius - (lean == 0 ? 42 : 26));
    content += element("path",
                       attribute("d", fmt::format("M{:.0f} {:.0f}L{:.0f} {:.0f}", inner.real(), inner.imag(),
                                                  outer.real(), outer.imag())) +
                           attribute("class", lean == 0 ? "line" : "line heavy"),
                       "");
  }
  return svg(2 * middle.real(), 2 * middle.imag(),
             "The table. A thick stick is held by the philosopher that it touches.", content);
}

}  // namespace dining
