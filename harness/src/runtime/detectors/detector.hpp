#pragma once

// Detectors: the parts of the runtime that watch a run for one kind of fault.
//
// A detector reports with `Runtime::flag`, and needs to do no more: the search sends the schedule, a replay confirms
// it, and the shrinker shortens it. For that it must depend on nothing but the steps of the run.
//
// To add one, write a class that derives from `Detector` in a new file here, with a function `make_NAME`, and add a row
// to detectors.cpp. Three other detectors are wired in by hand. `Observer` and the check for wait cycles are on the
// inlined path, and `LockOrder` is given to only some runs of a search.

#include <memory>
#include <vector>

#include "runtime/step_listener.hpp"

namespace eggshell::detail {

class Runtime;

class Detector : public StepListener {
 public:
  Detector() = default;
  Detector(const Detector&) = delete;
  Detector& operator=(const Detector&) = delete;
  virtual ~Detector() = default;

  /// Forgets the last run, and returns whether it wants to follow this one. The answer must be the same in a replay, so
  /// it may depend only on the runtime's `rules()`.
  virtual bool begin_run() = 0;
};

/// One of each listed detector, for the life of the runtime.
std::vector<std::unique_ptr<Detector>> make_detectors(Runtime& runtime);

}  // namespace eggshell::detail
