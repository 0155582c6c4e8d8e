#pragma once

// This folder tells the searches when two moments of a program are the same state. Start with `StateTracker`.
//
// Stacks and heaps hold dead bytes and addresses that make equal states differ, so they are not hashed. A state is a
// 128-bit digest of what is declared: the word of each cell, each `StatePart`, the data that the test watches, and each
// task's `Place`. Two invariants matter. Whatever can affect the program's future must be in the digest, or the search
// would merge different states and miss failures. And nothing in it may differ between runs that take the same steps,
// so objects are named by their keys and not by heap addresses.
//
// `LoopFolder` and `AddressNames` keep the number of states finite. `CallTracker` is separate: it guesses the state of
// code that declares nothing.

#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "base/hashing.hpp"
#include "runtime/memory/unowned_cells.hpp"
#include "runtime/state/address_names.hpp"
#include "runtime/state/components.hpp"
#include "runtime/task.hpp"

namespace eggshell::detail {

using Extent = std::span<const std::byte>;

/// A primitive whose state does not fit in one word. It is hashed again only after `StateTracker::touch`.
class StatePart {
 public:
  StatePart() = default;
  StatePart(const StatePart&) = delete;
  StatePart& operator=(const StatePart&) = delete;
  [[nodiscard]] virtual Digest digest() const = 0;
  [[nodiscard]] virtual ComponentId component() const { return ComponentId::shared; }

 protected:
  ~StatePart() = default;

 private:
  friend class StateTracker;
  Digest contribution_;
  ComponentId counted_in_ = ComponentId::shared;
  bool dirty_ = false;
};

/// What a loop goes back to at the start of each round.
struct LoopHead {
  Place place;
  std::uint32_t next_turn;
  std::uint32_t keys_made;
};

/// Keeps the digest of the state: the sum over cells, parts, watched values and the tasks' places. Since it is a sum, a
/// change costs only one subtraction and one addition. Watched values are plain data whose changes cannot be seen, so
/// they are hashed afresh for each digest. While it is off, every method but `make_key` costs one branch.
class StateTracker {
 public:
  /// `components` may be null, and is borrowed for the run.
  void reset(bool on, StateComponents* components);
  void turn_off() { on_ = false; }
  [[nodiscard]] bool is_on() const { return on_; }
  [[nodiscard]] bool is_split() const { return components_ != nullptr; }

  // Cells and parts.
  /// A key for an object that the task is making. It follows from the task's key and the number that it has made so
  /// far.
  Key make_key(Task& maker) {
    const auto key = Key{combine(raw(maker.key), ++maker.keys_made)};
    return on_ && maker.reuses_keys ? claim_key(key) : key;
  }
  void add_cell(const Cell& cell) {
    if (!on_) return;
    const Digest term = cell_digest(cell.key, cell.word);
    sum_ += term;
    if (is_split()) components_->add(owned_part(term, cell.key, cell.word, cell.initial));
    declared_memory_.push_back(std::as_bytes(std::span(&cell, 1)));
  }
  /// The cell's memory may have been reused, so it is not read. The other arguments are its last values.
  void remove_cell(const Cell& cell, Key key, Word word, Word initial = 0);
  void change_cell(const Cell& cell, Word word) {
    if (!on_) return;
    const Digest before = cell_digest(cell.key, cell.word);
    const Digest after = cell_digest(cell.key, word);
    sum_ -= before;
    sum_ += after;
    if (is_split()) change_owner(cell, word, before, after);
    if (!cell.is_owned) unowned.note_change(cell, word);
  }
  /// Call this whenever the part changes. It is hashed again at the next `digest`.
  void touch(StatePart& part) {
    if (on_ && !std::exchange(part.dirty_, true)) dirty_parts_.push_back(&part);
  }
  void remove_part(StatePart& part);
  /// For a part of the state that keeps its own term of the digest. A term that is not there is zero.
  void replace_term(ComponentId component, Digest before, Digest after) {
    after -= before;
    sum_ += after;
    if (is_split()) components_->add({component, after});
  }

  // Places.
  void touch(Task& task) {
    if (on_ && !std::exchange(task.dirty, true)) dirty_tasks_.push_back(&task);
  }
  /// Adds something that the task has learnt to its history.
  template <class Value>
  void learn(Task& task, Value value) const {
    if (!on_) return;
    task.place.history = fold(task.place.history, value);
    task.call_results = fold(Digest{task.call_results, 0}, value).low;
  }
  /// Adds the operation before which the task parks to its history.
  void post(Task& task, const Operation& operation) {
    if (on_) record_operation(task, operation);
  }
  /// Call this wherever the task is about to run its own code.
  void resume(Task& task) {
    if (on_ && task.memory != Memory::none) remember_watched(task);
  }
  /// Call this once, before the first round of a loop.
  static LoopHead enter_loop(Task& task);
  /// Begins a round. The task forgets all that it has learnt since `head`, apart from the values in `carried`, its
  /// private data and its task-local variables. This is what lets a loop come back to a state.
  void return_to(const LoopHead& head, Task& task, const Declared& carried);

  // Watched values.
  /// Makes the values part of the state until `unwatch`. They are borrowed, and `memory` says where they lie.
  void watch(const Declared& values, std::span<const Extent> memory, Task& watcher);
  void unwatch(const Declared& values, std::span<const Extent> memory);
  /// The bytes of the cells and watched objects. They are in the state already, wherever they lie.
  [[nodiscard]] std::span<const Extent> declared_memory() const { return declared_memory_; }
  [[nodiscard]] Digest watched_digest() const;

  /// A word, never zero, that stands for a value that cannot be hashed and that the task hands to another. The value
  /// follows from the task's place, so a hash of that place will do.
  Word provenance(Task& task);
  AddressNames addresses;
  UnownedCells unowned;
  DeclaredGroups groups;

  [[nodiscard]] Digest digest();
  /// What the probed task, and the tasks that it started, may have copied.
  [[nodiscard]] static Digest probe_digest(std::span<Task* const> tasks);

  static constexpr Word probe_slices = 8;
  /// If it is set, a probe holds the data only at every eighth step of its task, from this one on.
  std::optional<Word> probed_slice;
  /// Not empty once something could not be hashed.
  std::string refusal;
  /// Set when states have come to hold more than they did, so that a graph begun earlier is wrong.
  bool has_grown = false;

 private:
  struct Watched {
    const Declared* values;
    Key key;
  };

  static Digest cell_digest(Key key, Word word) { return seal(fold(Digest{2, raw(key)}, word)); }
  /// The part of a cell's term that belongs to the task whose tag the word bears.
  [[nodiscard]] DigestTerm owned_part(Digest term, Key key, Word word, Word initial) const;
  void change_owner(const Cell& cell, Word word, Digest before, Digest after);
  static Digest task_digest(const Task& task);
  Key claim_key(Key wanted);
  void release_key(Key key);
  void undeclare(Extent memory);
  void record_operation(Task& task, const Operation& operation);
  void remember_watched(Task& task) const;

  bool on_ = false;
  StateComponents* components_ = nullptr;
  Digest sum_;
  std::vector<Task*> dirty_tasks_;
  std::vector<StatePart*> dirty_parts_;
  std::vector<Watched> watched_;
  std::unordered_set<Key> claimed_keys_;
  std::vector<Extent> declared_memory_;
};

}  // namespace eggshell::detail
