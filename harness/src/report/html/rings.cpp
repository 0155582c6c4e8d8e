// The two pictures that are rings: who waits for whom, and the loop of a starvation.

#include <cmath>
#include <complex>
#include <numbers>

#include "report/html/parts.hpp"
#include "runtime/trace/notifications.hpp"

namespace eggshell::detail::html {
namespace {

using Spot = std::complex<double>;

constexpr double letter_width = 7;
constexpr double line_height = 16;

/// Boxes of text round an ellipse, with arrows between them.
class Ring {
 public:
  explicit Ring(std::vector<std::vector<std::string>> boxes) : boxes_(std::move(boxes)) {
    for (const auto& lines : boxes_) {
      half_.imag(std::max(half_.imag(), static_cast<double>(lines.size()) * line_height / 2 + 5));
      for (const std::string& line : lines)
        half_.real(std::max(half_.real(), static_cast<double>(line.size()) * letter_width / 2 + 8));
    }
    // Neighbours must clear each other, with room for an arrow, wherever they are on the ring.
    const double spread =
        1.45 / std::sin(std::numbers::pi / static_cast<double>(std::max<std::size_t>(boxes_.size(), 2)));
    radii_ = {(half_.real() + 6) * spread, boxes_.size() <= 2 ? 0 : (half_.imag() + 14) * spread};
  }

  void arrow(std::size_t from, std::size_t to, bool is_heavy) {
    const Spot span = centre(to) - centre(from);
    if (from == to) return;
    const Spot way = span / std::abs(span);
    // Aside a little, so that two opposite arrows do not meet.
    const Spot aside = way * Spot(0, -5);
    const Spot edge = way * (std::min(half_.real() / std::abs(way.real()), half_.imag() / std::abs(way.imag())) + 4);
    const Spot start = centre(from) + edge + aside;
    const Spot end = centre(to) - edge + aside;
    const auto at = [](Spot spot) {
      return std::to_string(std::lround(spot.real())) + ' ' + std::to_string(std::lround(spot.imag()));
    };
    const std::string path = 'M' + at(start) + 'L' + at(end) + 'M' + at(end - way * Spot(10, 5)) + 'L' + at(end) + 'L' +
                             at(end - way * Spot(10, -5));
    content_ += element("path", attribute("d", path) + attribute("class", is_heavy ? "line heavy" : "line"), "");
  }

  /// `is_heavy` is called with the index of each box, and says whether to draw it thick.
  template <class IsHeavy>
  std::string draw(const char* heading, const IsHeavy& is_heavy) {
    for (std::size_t place = 0; place < boxes_.size(); ++place) {
      const Spot corner = centre(place) - half_;
      content_ += element("rect",
                          attribute("x", corner.real()) + attribute("y", corner.imag()) +
                              attribute("width", 2 * half_.real()) + attribute("height", 2 * half_.imag()) +
                              attribute("rx", 6) + attribute("class", is_heavy(place) ? "box heavy" : "box"),
                          "");
      double y = centre(place).imag() - static_cast<double>(boxes_[place].size() - 1) * line_height / 2;
      for (const std::string& line : boxes_[place])
        content_ += svg_text(centre(place).real(), std::exchange(y, y + line_height), line,
                             &line == boxes_[place].data() ? "" : "small");
    }
    const Spot size = (radii_ + half_ + Spot(4, 4)) * 2.0;
    return element("h3", "", heading) + svg(size.real(), size.imag(), heading, content_);
  }

 private:
  [[nodiscard]] Spot centre(std::size_t place) const {
    const double angle = 2 * std::numbers::pi * static_cast<double>(place) / static_cast<double>(boxes_.size());
    return radii_ + half_ + Spot(4 - radii_.real() * std::cos(angle), 4 - radii_.imag() * std::sin(angle));
  }

  std::vector<std::vector<std::string>> boxes_;
  Spot half_;
  Spot radii_;
  std::string content_;
};

std::vector<std::string> box_of(const std::string& heading, const std::string& words) {
  std::vector<std::string> lines = wrapped(words, 26);
  lines.resize(std::min<std::size_t>(lines.size(), 3));
  lines.insert(lines.begin(), wrapped(heading, 30).front());
  return lines;
}

}  // namespace

std::string wait_for_graph(const failure& failed) {
  constexpr std::size_t most_boxes = 60;
  if (failed.kind != property::deadlock && failed.kind != property::stall) return {};
  // The cycle goes first, so that it is drawn as one.
  std::vector<std::size_t> order = cycle_of(failed.waiting);
  const std::size_t in_cycle = order.size();
  for (std::size_t place = 0; place < failed.waiting.size(); ++place) {
    if (std::ranges::count(order, place) == 0) order.push_back(place);
  }
  if (order.empty()) return {};
  order.resize(std::min(order.size(), most_boxes));
  std::vector<std::vector<std::string>> boxes;
  boxes.reserve(order.size());
  for (const std::size_t place : order)
    boxes.push_back(box_of(failed.waiting[place].task, failed.waiting[place].action));
  Ring ring(std::move(boxes));
  for (std::size_t from = 0; from < order.size(); ++from) {
    for (std::size_t to = 0; to < order.size(); ++to) {
      if (std::ranges::count(failed.waiting[order[from]].waits_for, failed.waiting[order[to]].task) != 0)
        ring.arrow(from, to, from < in_cycle && to == (from + 1) % in_cycle);
    }
  }
  return ring.draw(in_cycle == 0 ? "Who waits for whom" : "Who waits for whom; the cycle is thick",
                   [&](std::size_t place) { return place < in_cycle; });
}

std::string starvation_loop(const failure& failed) {
  constexpr std::size_t most_boxes = 12;
  if (!failed.cycle_start) return {};
  const std::size_t length = failed.steps.size() - *failed.cycle_start;
  std::vector<std::size_t> shown;
  for (std::size_t at = *failed.cycle_start; at < failed.steps.size() && shown.size() < 2 * most_boxes; ++at) {
    if (length <= most_boxes || !failed.steps[at].remark.empty() || at == *failed.cycle_start) shown.push_back(at);
  }
  if (shown.empty()) return {};
  std::vector<std::vector<std::string>> boxes;
  for (const std::size_t at : shown) {
    const trace_step& step = failed.steps[at];
    const bool only_selects = step.action.starts_with("selects") && !step.notes.empty();
    boxes.push_back(box_of(std::to_string(at) + ". " + step.task, only_selects ? step.notes.front() : step.action));
  }
  Ring ring(std::move(boxes));
  for (std::size_t place = 0; place < shown.size(); ++place) ring.arrow(place, (place + 1) % shown.size(), false);
  return ring.draw(shown.size() == length ? "The loop; thick steps pass the victim"
                                          : "The loop in short; thick steps pass the victim",
                   [&](std::size_t place) { return !failed.steps[shown[place]].remark.empty(); });
}

}  // namespace eggshell::detail::html
