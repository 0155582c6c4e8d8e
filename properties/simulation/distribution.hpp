#pragma once

#include <chrono>
#include <random>
#include <string>

namespace simulation {

using Nanoseconds = std::chrono::nanoseconds;

/// How long something takes.
class Distribution {
 public:
  /// "10ms" or "0" for a fixed time, "exp:10ms" for an exponential one with that mean, or "uniform:5ms..15ms".
  /// `what` names it in a message. Throws BadInput.
  Distribution(const std::string& text, const std::string& what);

  /// The standard fixes this generator's numbers and not its distributions', so the mapping is our own.
  Nanoseconds draw(std::mt19937_64& random) const;
  [[nodiscard]] bool is_always_zero() const { return most_ == Nanoseconds::zero(); }

 private:
  bool is_exponential_ = false;
  Nanoseconds least_{};
  Nanoseconds most_{};  ///< Or the mean.
};

}  // namespace simulation
