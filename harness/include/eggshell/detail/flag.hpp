#pragma once

#include <eggshell/chrono.hpp>

namespace eggshell::detail {

/// A boolean that tasks can wait for, such as a future's readiness. It is normally raised once and stays so.
class Flag {
 public:
  explicit Flag(label name) : cell_(name) {}

  /// A scheduling point. Returns whether the flag is still down; if so, the caller may `raise` it within this step.
  bool begin_raising(Site site);
  // These three are not scheduling points.
  void raise();
  void lower();
  bool is_raised();

  /// Blocks until the flag is raised or the time is over, and returns whether it is raised.
  bool wait(const TimeLimit& patience, Site site);

 private:
  OwnedCell cell_;
};

}  // namespace eggshell::detail
