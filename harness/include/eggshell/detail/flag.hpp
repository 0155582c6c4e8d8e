#pragma once

#include <eggshell/chrono.hpp>

namespace eggshell::detail {

/// Something that is raised once and stays so, such as a future's readiness.
class Flag {
 public:
  explicit Flag(label name) : cell_(name) {}

  /// A scheduling point. Returns whether the flag is still down; if so, the caller may `raise` it within this step.
  bool begin_raising(Site site);
  // These three are no scheduling points.
  void raise();
  void lower();
  bool is_raised();

  /// Returns whether it is raised.
  bool wait(const TimeLimit& patience, Site site);

 private:
  OwnedCell cell_;
};

}  // namespace eggshell::detail
