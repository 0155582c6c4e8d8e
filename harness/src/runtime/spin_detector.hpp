#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace eggshell::detail {

/// Guesses whether a task is spinning, which means that it keeps doing the same operations and seeing the same values.
///
/// It remembers the signatures of the task's last 16 distinct steps. The task seems to spin once one of them has come
/// back often enough with no new step in between. A task that changes values and never pauses is more likely to be
/// working, so it is allowed more repeats. A loop with a plain counter looks no different from a spin, so whatever acts
/// on the guess gives up the verdict `holds`.
class SpinDetector {
 public:
  /// Returns whether the step is new. The signature covers its line, its object and the value that it found there. It
  /// must not be zero, which marks an unused slot.
  bool note(std::uint32_t signature) {
    // Most steps are new, and a loop with no early exit compiles to a few vector compares.
    unsigned matches = 0;
    for (const std::uint32_t each : recent_) matches |= each == signature ? 1U : 0U;
    if (matches == 0) {
      recent_[next_++ % recent_.size()] = signature;
      streak_ = {};
      return true;
    }
    std::uint8_t& rounds =
        streak_.rounds[static_cast<std::size_t>(std::ranges::find(recent_, signature) - recent_.begin())];
    if (!streak_.is_spinning && ++rounds >= (streak_.paused || !streak_.wrote ? idle_rounds : busy_rounds))
      streak_.is_spinning = true;
    return false;
  }

  /// The task has changed a value.
  void note_write() { streak_.wrote = true; }
  /// The task has yielded, slept or failed an attempt, as a loop that polls does.
  void note_pause() { streak_.paused = true; }
  /// Forgets everything, for a task that is known to have made progress.
  void refresh() { *this = {}; }

  [[nodiscard]] bool is_spinning() const { return streak_.is_spinning; }

 private:
  static constexpr std::uint8_t idle_rounds = 3;
  static constexpr std::uint8_t busy_rounds = 12;
  static constexpr std::size_t memory = 16;

  /// What has happened since the last new step. `rounds` counts the repeats of each signature.
  struct Streak {
    std::array<std::uint8_t, memory> rounds{};
    bool wrote = false;
    bool paused = false;
    bool is_spinning = false;
  };

  std::array<std::uint32_t, memory> recent_{};
  Streak streak_;
  std::uint8_t next_ = 0;
};

}  // namespace eggshell::detail
