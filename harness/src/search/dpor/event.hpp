#pragma once

// What dpor records about a step, to decide whether it conflicts with another and whether it could have come earlier.

#include <boost/container/small_vector.hpp>

#include "runtime/strategy.hpp"

namespace eggshell::detail {

/// What a step reads and writes. Tasks and the clock count as objects, so two steps of one task always conflict.
class Footprint {
 public:
  /// If the key has been touched already, the two touches are merged, and keep the `before` of the first.
  void add(const Touch& touch) {
    (touch.writes ? writes_ : reads_) |= std::uint64_t{1} << (raw(touch.key) % 64);
    for (Touch& known : touches_) {
      if (known.key != touch.key) continue;
      known.writes = known.writes || touch.writes;
      return;
    }
    touches_.push_back(touch);
  }
  void add(const Footprint& other) {
    for (const Touch touch : other.touches_) add(touch);
    is_global = is_global || other.is_global;
  }

  void clear() {
    touches_.clear();
    reads_ = writes_ = 0;
    is_global = false;
  }
  /// Takes each `before` from the touches of a repetition of the step. Returns whether those give the same footprint in
  /// all else. It may also return false for a very large one.
  bool refresh(std::span<const Touch> repeated) {
    const std::span<Touch> own(touches_.data(), touches_.size());
    if (own.size() > 64) return false;
    std::size_t met = 0;
    std::uint64_t mismatched = 0;  // A bit for each key that should have been written, and has not been yet.
    for (const Touch& touch : repeated) {
      std::size_t place = 0;
      while (place < met && own[place].key != touch.key) ++place;
      if (place == met) {
        if (met == own.size() || own[met].key != touch.key) return false;
        own[met++].before = touch.before;
        mismatched |= std::uint64_t{own[place].writes} << place;
      }
      if (!touch.writes) continue;
      if (!own[place].writes) return false;
      mismatched &= ~(std::uint64_t{1} << place);
    }
    return met == own.size() && mismatched == 0;
  }

  [[nodiscard]] std::span<const Touch> touches() const { return {touches_.data(), touches_.size()}; }
  [[nodiscard]] const Touch* find(Key key) const {
    const auto found = std::ranges::find(touches_, key, &Touch::key);
    return found == touches_.end() ? nullptr : &*found;
  }

  /// Two steps conflict if they touch a common key and at least one of them writes it.
  [[nodiscard]] bool conflicts_with(const Footprint& other) const {
    if (is_global || other.is_global) return true;
    if (((writes_ & (other.writes_ | other.reads_)) | (reads_ & other.writes_)) == 0) return false;
    for (const Touch& mine : touches()) {
      for (const Touch& theirs : other.touches()) {
        if (mine.key == theirs.key && (mine.writes || theirs.writes)) return true;
      }
    }
    return false;
  }

  /// The step conflicts with every other, because it ends the run, or because it happens only when nothing else can.
  bool is_global = false;

 private:
  boost::container::small_vector<Touch, 3> touches_;
  // Each key sets the bit `key % 64`. Most independent pairs are recognised from these masks without a search.
  std::uint64_t reads_ = 0;
  std::uint64_t writes_ = 0;
};

/// The answers to the choices inside a step, in order. Answers that are missing from the end count as zero.
using Answers = std::vector<std::uint32_t>;

/// One step of a run: the move, the answers to its choices, and what it touched.
struct Event {
  Move move{};
  Answers answers = {};
  Footprint footprint = {};
};

/// A copy of a task's pending operation. It says whether the operation would have been enabled at an earlier point, and
/// whether it would have written its cell there.
struct Intent {
  static Intent of(const Task& task) {
    const Operation& operation = *task.pending;
    const bool has_cell = operation.cell != nullptr;
    return {has_cell ? operation.cell->key : Key::none,
            has_cell ? operation.cell->word : 0,
            operation.guard,
            operation.waits,
            operation.access,
            task.spin_detector.is_spinning()};
  }

  /// Whether the operation writes its cell if it finds `seen` there. A failed compare-and-swap, for example, only
  /// reads.
  [[nodiscard]] bool writes_given(Word seen) const {
    return access == Access::write || (access == Access::write_if_guard && guard.passes(seen));
  }

  Key cell = Key::none;
  Word word = 0;  ///< The cell's word just before the step, or at the end of the run if it was never made.
  Guard guard;
  Waits waits = Waits::never;
  Access access = Access::write;
  bool is_spinning = false;
};

}  // namespace eggshell::detail
