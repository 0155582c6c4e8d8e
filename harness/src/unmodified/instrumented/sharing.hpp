#pragma once

// Support for code that is compiled with -fsanitize=thread. This folder implements the compiler's hooks in place of
// ThreadSanitizer's runtime, which makes memory accesses visible to the scheduler. Atomic operations become scheduling
// points (atomics.cpp). Plain accesses are too many for that, so trial runs with vector clocks (shadow.hpp) first find
// the instructions that race, and only those become scheduling points (plain.cpp). Every run of a search is also
// checked for data races (race_detector.hpp), and the instructions of a race that the trials missed can be added.
//
// Invariant: the trials' set of instructions is fixed before a search starts, and a replay computes the same set. A
// token names the added ones.
//
// Read this file first.

#include "unmodified/instrumented/race_detector.hpp"
#include "unmodified/instrumented/shadow.hpp"
#include "unmodified/posix/process.hpp"

namespace eggshell::detail::instrumented {

/// Which plain accesses are scheduling points: those made at a place in the code that trial runs have seen in a race.
/// The trials depend on nothing but the program, and a replay makes them again, so a token need name no address.
class Sharing final : public posix::MemoryWatch {
 public:
  /// Null until instrumented code has started.
  static Sharing* get() { return static_cast<Sharing*>(installed); }

  void prepare(const std::function<void()>& test, const Rules& rules) override;
  void begin_thread(const Task& task) override;
  void end_thread(const Task& task) override;
  void release(const Cell& cell) override;
  void acquire(const Cell& cell) override;
  void note_allocation(AddressRange block) override;
  void note_free(AddressRange block, std::uintptr_t caller) override;
  void note_use(AddressRange memory, posix::BufferUse use) override;
  void note_primitive_change(AddressRange bytes) override { races.change_primitive(bytes); }
  /// These two are defined in proof.cpp.
  [[nodiscard]] std::string blind_spots(Facts facts) const override;
  [[nodiscard]] bool allows_proof(Facts facts) const override;

  [[nodiscard]] bool is_racing(CodePlace place) const { return places_->slots[slot_of(place)] == place; }
  [[nodiscard]] bool is_on_trial() const { return accesses_left_ != 0; }
  /// Call this only during a trial run.
  void note(const PlainAccess& access);

  /// Whether the place is among this run's `Rules::racing_places`.
  [[nodiscard]] bool is_added(CodePlace place) const {
    return has_added_places && std::ranges::find(added_places_, place) != added_places_.end();
  }
  static constinit inline bool has_added_places = false;

  RaceDetector races;

 private:
  /// An open-addressing set of the instructions that race. It lives in zeroed memory that is shared with the forked
  /// process that makes the trials.
  struct Places {
    std::size_t count;
    std::array<CodePlace, std::size_t{1} << 14U> slots;
  };

  [[nodiscard]] std::size_t slot_of(CodePlace place) const {
    std::size_t slot = scramble(raw(place), 0) % places_->slots.size();
    while (places_->slots[slot] != place && places_->slots[slot] != CodePlace::none)
      slot = (slot + 1) % places_->slots.size();
    return slot;
  }
  void learn(CodePlace place);
  void make_trials(const std::function<void()>& test, const Rules& rules);

  Mapping memory_;
  Places* places_ = nullptr;
  Shadow shadow_;
  std::uint64_t accesses_left_ = 0;
  std::vector<CodePlace> added_places_;
};

}  // namespace eggshell::detail::instrumented
