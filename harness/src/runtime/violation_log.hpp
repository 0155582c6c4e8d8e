#pragma once

#include <array>
#include <utility>

#include "model/properties.hpp"

namespace eggshell::detail {

/// Tells two failures of one property apart, so that shrinking does not drift from one bug to another.
enum class FailureMark : std::uint64_t { none = 0 };

/// The properties that the present run has violated, and when.
class ViolationLog {
 public:
  void clear() {
    found_ = {};
    mark = FailureMark::none;
  }
  /// Only the first violation of each property counts.
  void add(property which, std::uint32_t decisions) {
    if (!found_.contains(which)) decisions_before_[raw(which)] = decisions;
    found_.insert(which);
  }
  /// Says that a replay needs only this many decisions, and can go on to the violation by itself.
  void backdate(property which, std::uint32_t decisions) { decisions_before_[raw(which)] = decisions; }

  [[nodiscard]] property_set found() const { return found_; }
  /// For the graph search, which records each violation on the edge that caused it.
  property_set take() { return std::exchange(found_, {}); }
  /// The number of decisions that led to the violation. The property must be among those found.
  [[nodiscard]] std::uint32_t decisions_before(property which) const { return decisions_before_[raw(which)]; }

  FailureMark mark = FailureMark::none;

 private:
  property_set found_;
  std::array<std::uint32_t, all_properties.size()> decisions_before_{};
};

}  // namespace eggshell::detail
