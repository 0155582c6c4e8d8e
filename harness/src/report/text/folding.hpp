#pragma once

// Shortens a long trace for display.

#include <eggshell/result.hpp>
#include <span>

namespace eggshell::detail {

/// One row of a trace. If `folded` is zero it is the step `first`, and otherwise it stands for that many hidden steps.
struct Stretch {
  std::size_t first;
  std::size_t folded = 0;
  bool repeats = false;  ///< They only do again what those before them did.
};

/// The rows for the steps from `first` up to `end`. It hides repetitions, and then the middle if there are still more
/// than `most` rows. If `most` is zero it hides nothing. A step with a remark is always shown, and so is `kept`.
std::vector<Stretch> fold(std::span<const trace_step> steps, std::size_t first, std::size_t end, std::size_t most,
                          std::optional<std::size_t> kept);

}  // namespace eggshell::detail
