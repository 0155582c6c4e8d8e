#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <eggshell/detail/cell.hpp>
#include <span>

namespace eggshell::detail {

/// One line that calls `sometimes`. Its texts are static, so they mean the same in a forked process.
struct CoverageSlot {
  Site site;
  const char* description;
  bool reached;
};

/// The calls of `sometimes` that a worker has met, over all its runs. It lives in zeroed shared memory.
struct CoverageSlots {
  [[nodiscard]] std::span<const CoverageSlot> all() const { return std::span(slots).first(count); }

  /// Adds the call, or merges it with its earlier record. Returns false if there is no room.
  bool note(const CoverageSlot& seen) {
    const auto same = [&](const CoverageSlot& goal) {
      return goal.site.line() == seen.site.line() && goal.site.column() == seen.site.column() &&
             goal.site.file_name() == seen.site.file_name() && goal.description == seen.description;
    };
    const std::span known = std::span(slots).first(count);
    if (const auto found = std::ranges::find_if(known, same); found != known.end()) {
      found->reached = found->reached || seen.reached;
    } else if (count < slots.size()) {
      slots[count] = seen;
      // The supervisor reads while the worker writes.
      std::atomic_thread_fence(std::memory_order_release);
      ++count;
    } else {
      return false;
    }
    return true;
  }

  std::uint32_t count;
  std::array<CoverageSlot, 256> slots;
};

}  // namespace eggshell::detail
