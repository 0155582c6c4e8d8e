#include "properties/simulation/estimate.hpp"

#include <boost/math/distributions/students_t.hpp>

namespace simulation {

Estimate estimate_from(std::span<const double> samples) {
  const auto count = static_cast<double>(samples.size());
  // Offsets from the first keep equal samples exact.
  double offsets = 0;
  for (const double sample : samples) offsets += sample - samples.front();
  const double mean = samples.front() + offsets / count;
  double squares = 0;
  for (const double sample : samples) squares += (sample - mean) * (sample - mean);
  return {mean, quantile(boost::math::students_t(count - 1), 0.975) * std::sqrt(squares / (count - 1) / count)};
}

}  // namespace simulation
