// The detectors that every runtime has.

#include "runtime/detectors/detector.hpp"

namespace eggshell::detail {

using MakeDetector = std::unique_ptr<Detector> (*)(Runtime&);

/// Declares and lists the `std::unique_ptr<Detector> make_NAME(Runtime&)` of a detector's own file.
#define EGGSHELL_DETECTOR(name)                             \
  [] {                                                      \
    extern std::unique_ptr<Detector> make_##name(Runtime&); \
    return make_##name;                                     \
  }()

std::vector<std::unique_ptr<Detector>> make_detectors(Runtime& runtime) {
  const std::vector<MakeDetector> listed{
      // One row for each, such as `EGGSHELL_DETECTOR(data_races),`.
  };
  std::vector<std::unique_ptr<Detector>> detectors;
  detectors.reserve(listed.size());
  for (const MakeDetector make : listed) detectors.push_back(make(runtime));
  return detectors;
}

}  // namespace eggshell::detail
