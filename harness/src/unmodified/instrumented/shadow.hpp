#pragma once

#include <array>
#include <memory>
#include <unordered_map>
#include <vector>

#include "runtime/task.hpp"

namespace eggshell::detail::instrumented {

/// The address of the instruction after a hook's call.
enum class CodePlace : std::uintptr_t { none = 0 };

struct PlainAccess {
  std::uintptr_t address;
  std::size_t size;
  bool writes;
  CodePlace place;
};

/// A happens-before race detector for one run, with vector clocks. Like ThreadSanitizer, it remembers only the last few
/// accesses to each eight bytes, so it can miss a race.
class Shadow {
 public:
  /// The parent is null for main.
  void begin_thread(const Task& task, const Task* parent);
  void release(const Task& task, const Cell& cell);
  void acquire(const Task& task, const Cell& cell);
  /// Forgets the accesses to memory that is about to be used for another object.
  void forget(std::uintptr_t address, std::size_t size);

  /// Calls `on_race` with the place of each earlier access that this one races with.
  void note(const Task& task, const PlainAccess& access, const Callback<void(CodePlace)>& on_race);

 private:
  using Clock = std::vector<std::uint32_t>;  ///< By birth.

  struct Record {
    CodePlace place;
    std::uint32_t time;
    std::uint16_t thread;
    std::uint8_t bytes;
    bool writes;
  };
  using Granule = std::array<Record, 4>;

  static constexpr std::size_t granule_size = 8;
  static constexpr std::size_t page_size = 4096;
  using Page = std::array<Granule, page_size / granule_size>;

  static void merge(Clock& into, const Clock& from);
  Granule& granule_at(std::uintptr_t address);

  std::vector<Clock> threads_;
  std::unordered_map<const Cell*, Clock> cells_;
  std::unordered_map<std::uintptr_t, std::unique_ptr<Page>> pages_;
  std::size_t evictions_ = 0;
};

}  // namespace eggshell::detail::instrumented
