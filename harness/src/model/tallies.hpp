#pragma once

// The values of a test's invariants and measures, gathered over many runs.

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace eggshell::detail {

/// A name of fixed size, which can pass through shared memory.
class ShortText {
 public:
  static constexpr std::size_t capacity = 63;

  /// Keeps the first `capacity` bytes.
  static ShortText of(std::string_view text) {
    ShortText made{};
    text.copy(made.letters_.data(), capacity);
    return made;
  }

  /// The text is followed by a zero byte, so its `data()` is a C string.
  [[nodiscard]] std::string_view view() const { return letters_.data(); }
  bool operator==(const ShortText&) const = default;

 private:
  std::array<char, capacity + 1> letters_;
};

/// The highest value that any run has given to something that the test names.
struct Tally {
  enum class Kind : std::uint8_t {
    invariant,  ///< 1 once it is broken.
    measure,
    part,              ///< Of the measure with the same name.
    spoiler,           ///< The measure means nothing, and `part` says why.
    nested_read_lock,  ///< `name` says where a thread took a second read lock on a `pthread_rwlock_t`.
  };

  [[nodiscard]] bool is_broken_invariant() const { return kind == Kind::invariant && value != 0; }
  [[nodiscard]] bool counts_the_same(const Tally& other) const {
    return kind == other.kind && index == other.index && name == other.name && part == other.part;
  }

  Kind kind;
  ShortText name;
  ShortText part;
  int index;
  std::uint64_t value;
};

/// All the tallies of one worker. It lives in zeroed shared memory.
struct Tallies {
  [[nodiscard]] std::span<const Tally> all() const { return std::span(slots).first(count); }

  /// Adds the tally, or raises the value of the one that counts the same thing. Returns false if there is no room.
  bool note(const Tally& seen) {
    const std::span known = std::span(slots).first(count);
    if (!raise(known, seen)) {
      if (count == slots.size()) return false;
      slots[count] = seen;
      // The supervisor reads while the worker writes.
      std::atomic_thread_fence(std::memory_order_release);
      ++count;
    }
    return true;
  }

  void merge_into(std::vector<Tally>& total) const {
    for (const Tally& tally : all()) {
      if (!raise(total, tally)) total.push_back(tally);
    }
  }

  [[nodiscard]] bool has_measure() const { return std::ranges::count(all(), Tally::Kind::measure, &Tally::kind) != 0; }
  [[nodiscard]] bool has_unbroken_invariant() const {
    return std::ranges::any_of(
        all(), [](const Tally& each) { return each.kind == Tally::Kind::invariant && each.value == 0; });
  }

  std::uint32_t count;
  std::array<Tally, 1024> slots;

 private:
  static bool raise(std::span<Tally> known, const Tally& seen) {
    const auto found = std::ranges::find_if(known, [&](const Tally& each) { return each.counts_the_same(seen); });
    if (found != known.end()) found->value = std::max(found->value, seen.value);
    return found != known.end();
  }
};

}  // namespace eggshell::detail
