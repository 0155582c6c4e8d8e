#pragma once

// The accesses of one run that a later access could still race with.
//
// Memory is divided into granules of eight bytes, and each has a list of accesses. An access is dropped only when a
// later one that it happens before conflicts with all that it does. So unlike ThreadSanitizer, which keeps four
// accesses for a granule, this finds a race on every byte on which the run has one.

#include <array>
#include <eggshell/detail/callback.hpp>
#include <memory>
#include <unordered_map>

#include "runtime/state/address_names.hpp"
#include "runtime/vector_clock.hpp"
#include "unmodified/instrumented/call_stacks.hpp"
#include "unmodified/instrumented/shadow.hpp"

namespace eggshell::detail::instrumented {

enum class AccessKind : std::uint8_t { atomic_read, read, atomic_write, write, free };

constexpr bool writes(AccessKind kind) { return kind >= AccessKind::atomic_write; }
constexpr bool is_atomic(AccessKind kind) {
  return kind == AccessKind::atomic_read || kind == AccessKind::atomic_write;
}

/// What only a replay records about an access: see `RaceReporter`.
enum class ContextId : std::uint32_t { none = 0 };

struct RecordedAccess {
  CodePlace place;
  StackId callers;
  ContextId context;
  Epoch epoch;
  AccessKind kind;
};

class AccessHistory {
 public:
  /// Gets the earlier access of a race, and the address of the first byte that the two have in common.
  using OnRace = Callback<void(const RecordedAccess&, std::uintptr_t)>;

  void clear();
  /// Records an access by a thread whose clock is `now`. Any access to memory that is recorded as freed is a race.
  void add(AddressRange memory, const RecordedAccess& access, const VectorClock& now, const OnRace& on_race);
  /// Finds the races of a write to the memory, and records nothing. Memory with no history costs no time.
  void check_write(AddressRange memory, const VectorClock& now, const OnRace& on_race);
  void forget(AddressRange memory);

 private:
  enum class EntryId : std::uint32_t { none = 0 };

  struct Entry {
    RecordedAccess access;
    EntryId next;
    std::uint8_t bytes;  ///< A bit for each byte of the granule.
  };

  static constexpr std::size_t granule_size = 8;
  static constexpr std::size_t page_size = 4096;

  struct Page {
    std::uintptr_t start = 0;
    bool is_used = false;  ///< In this run. Otherwise all its lists are empty.
    std::array<EntryId, page_size / granule_size> lists{};
  };

  /// The bytes of the granule at `start` that lie in the memory.
  static std::uint8_t bytes_of(AddressRange memory, std::uintptr_t start);
  EntryId& list_at(std::uintptr_t start);
  /// Calls `visit(list, start)` for each granule of the memory that has a history.
  template <class Visit>
  void for_each_list(AddressRange memory, const Visit& visit);
  /// Takes the bytes from the entry that `link` leads to, and unlinks it if none are left. Returns the next link.
  EntryId* take_bytes(EntryId* link, std::uint8_t bytes);

  std::unordered_map<std::uintptr_t, std::unique_ptr<Page>> pages_;  ///< By start.
  std::array<Page*, 64> recent_pages_{};
  std::vector<Page*> used_pages_;
  std::vector<Entry> entries_ = {Entry{}};
  EntryId spare_ = EntryId::none;  ///< The list of entries that can be used again.
};

}  // namespace eggshell::detail::instrumented
