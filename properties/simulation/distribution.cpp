#include "properties/simulation/distribution.hpp"

#include <fmt/format.h>

#include <cmath>

#include "properties/catalogue/scenario.hpp"

namespace simulation {

Distribution::Distribution(const std::string& text, const std::string& what) {
  const auto read = [&](const std::string& time) {
    const Nanoseconds span = time == "0" || time == "0ms" || time == "0s"
                                 ? Nanoseconds::zero()
                                 : catalogue::read_duration(time, "a time in " + what);
    if (span > std::chrono::hours(1))
      throw catalogue::BadInput(fmt::format("a time in {} must be at most 1h, not '{}'", what, time));
    return span;
  };
  const std::size_t colon = text.find(':');
  const std::string shape = colon == std::string::npos ? "fixed" : text.substr(0, colon);
  const std::string times = text.substr(colon + 1);
  catalogue::read_name(shape, std::vector<std::string>{"fixed", "exp", "uniform"}, "distribution");
  is_exponential_ = shape == "exp";
  if (shape != "uniform") {
    least_ = most_ = read(times);
    return;
  }
  const std::size_t dots = times.find("..");
  if (dots != std::string::npos)
    std::tie(least_, most_) = std::pair(read(times.substr(0, dots)), read(times.substr(dots + 2)));
  if (dots == std::string::npos || least_ > most_)
    throw catalogue::BadInput(fmt::format("{} must be like uniform:5ms..15ms, not '{}'", what, text));
}

Nanoseconds Distribution::draw(std::mt19937_64& random) const {
  const double below_one = std::ldexp(static_cast<double>(random() >> 11U), -53);
  const double scale = static_cast<double>((is_exponential_ ? most_ : most_ - least_).count());
  return is_exponential_ ? Nanoseconds(std::llround(-std::log1p(-below_one) * scale))
                         : least_ + Nanoseconds(std::llround(below_one * scale));
}

}  // namespace simulation
