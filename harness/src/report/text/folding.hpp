#pragma once

#include <eggshell/result.hpp>
#include <span>

namespace eggshell::detail {

/// One step that is shown, or several that are not.
struct Stretch {
  std::size_t first;
  std::size_t folded = 0;
  bool repeats = false;  ///< They only do again what those before them did.
};

/// Folds what repeats, and then the middle of what is still more than `most` rows. With zero it folds nothing.
/// A step with a remark stays, and so does `kept`.
std::vector<Stretch> fold(std::span<const trace_step> steps, std::size_t first, std::size_t end, std::size_t most,
                          std::optional<std::size_t> kept);

}  // namespace eggshell::detail
