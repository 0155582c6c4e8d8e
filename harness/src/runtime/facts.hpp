#pragma once

#include <cstdint>

#include "runtime/ids.hpp"

namespace eggshell::detail {

/// Something that at least one run did. Facts decide what a verdict means and what it assumes.
enum class Fact : std::uint8_t {
  declaration,    ///< `watch`, `forever` or `repeat`.
  watch,          ///< Plain data is part of the state.
  clock_reading,  ///< So is the time.
  timer,
  deadline,
  region,
  request,
  pace,  ///< `rest` or `work`.
  cut_run,
};

class Facts {
 public:
  [[nodiscard]] bool contains(Fact fact) const { return (bits_ >> raw(fact) & 1U) != 0; }
  void insert(Fact fact) { bits_ |= 1U << raw(fact); }
  void insert(Facts others) { bits_ |= others.bits_; }

 private:
  std::uint32_t bits_ = 0;
};

}  // namespace eggshell::detail
