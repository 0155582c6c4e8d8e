#pragma once

#include <span>

namespace simulation {

/// A mean over independent runs, and its 95% confidence interval: `mean` plus or minus `margin`.
struct Estimate {
  double mean = 0;
  double margin = 0;
};

/// By Student's t, from two samples or more.
Estimate estimate_from(std::span<const double> samples);

}  // namespace simulation
