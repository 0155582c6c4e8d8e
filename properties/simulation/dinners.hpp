#pragma once

#include <array>
#include <optional>

#include "allocators/dining/allocator.hpp"
#include "properties/simulation/distribution.hpp"
#include "properties/simulation/estimate.hpp"

namespace simulation {

struct Load {
  Distribution think;
  Distribution meal;
  /// Counted from the request. Where the table aborts, a late request is given up; otherwise it is only counted.
  std::optional<Distribution> deadline;
  int requests;  ///< In one run, by all the philosophers together.
};

struct Metric {
  const char* key;
  const char* heading;
};

/// Waits are in milliseconds. The share of missed deadlines is in per cent, of requests.
inline constexpr std::array metrics{Metric{"throughput", "meals/s"},      Metric{"mean_wait", "mean wait"},
                                    Metric{"p99_wait", "p99 wait"},       Metric{"worst_wait", "worst wait"},
                                    Metric{"missed", "missed %"},         Metric{"switches", "switches"},
                                    Metric{"guard_evaluations", "guards"}};

struct Measurement {
  /// Why a run did not reach its end. There are no estimates then.
  std::string problem;
  std::array<Estimate, metrics.size()> estimates;
  /// Over all runs: the wait at each percentile, from 0 to 100.
  std::vector<double> wait_percentiles;
};

/// Run i gives each philosopher the same times under every design, so that differences come from the design.
Measurement measure(const dining::Design& design, const dining::Table& table, const Load& load, std::uint64_t seed,
                    std::uint64_t runs);

}  // namespace simulation
