#pragma once

// Decides which unordered accesses are reported, and when two reports are of one race.

#include <optional>

#include "base/source_frames.hpp"
#include "unmodified/instrumented/access_history.hpp"
#include "unmodified/instrumented/modules.hpp"
#include "unmodified/instrumented/suppressions.hpp"

namespace eggshell::detail::instrumented {

struct RaceFrame {
  SourceFrame source;
  const Module* module;  ///< Null if it is not known.
};

/// One of the two accesses of a race. Its stacks are innermost first, and `frames` is not empty.
struct RaceSide {
  /// The frame that a report names: the innermost that is the user's, or failing that the innermost.
  [[nodiscard]] const RaceFrame& main_frame() const;

  RecordedAccess access;
  std::vector<RaceFrame> frames;
  std::vector<RaceFrame> start_of_thread;
};

struct Race {
  RaceSide earlier;
  RaceSide later;
  std::uintptr_t address;
};

/// The frames of these return addresses, with the inlined ones.
std::vector<RaceFrame> frames_of(std::span<const std::uintptr_t> return_addresses, const Modules& modules);

/// The same for the same two source lines, in either order.
RaceId identity_of(const Race& race, const Modules& modules);

/// Whether the accesses are ordered by synchronisation inside glibc or the C++ library, which cannot be seen.
bool is_inside_standard_library(const Race& race, const Modules& modules);

bool is_suppressed(const Race& race, const Suppressions& suppressions);

}  // namespace eggshell::detail::instrumented
