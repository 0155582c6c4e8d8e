#pragma once

#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "base/hashing.hpp"
#include "runtime/memory/unowned_cells.hpp"
#include "runtime/state/address_names.hpp"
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

 protected:
  ~StatePart() = default;

 private:
  friend class StateTracker;
  Digest contribution_;
  bool dirty_ = false;
};

/// What a loop goes back to at the start of each round.
struct LoopHead {
  Place place;
  std::uint32_t next_turn;
  std::uint32_t keys_made;
};

/// Keeps the digest of the state: the sum over cells, parts, watched values and the tasks' places.
/// While it is off, every method but `make_key` costs one branch.
class StateTracker {
 public:
  void reset(bool on);
  void turn_off() { on_ = false; }
  [[nodiscard]] bool is_on() const { return on_; }

  // Cells and parts.
  Key make_key(Task& maker) {
    const auto key = Key{combine(raw(maker.key), ++maker.keys_made)};
    return on_ && maker.reuses_keys ? claim_key(key) : key;
  }
  void add_cell(const Cell& cell) {
    if (!on_) return;
    sum_ += cell_digest(cell.key, cell.word);
    declared_memory_.push_back(std::as_bytes(std::span(&cell, 1)));
  }
  /// The cell itself is not read.
  void remove_cell(const Cell& cell, Key key, Word word);
  void change_cell(const Cell& cell, Word word) {
    if (!on_) return;
    sum_ -= cell_digest(cell.key, cell.word);
    sum_ += cell_digest(cell.key, word);
    if (!cell.is_owned) unowned.note_change(cell, word);
  }
  void touch(StatePart& part) {
    if (on_ && !std::exchange(part.dirty_, true)) dirty_parts_.push_back(&part);
  }
  void remove_part(StatePart& part);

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
  void post(Task& task, const Operation& operation) {
    if (on_) record_operation(task, operation);
  }
  /// Call this wherever the task is about to run its own code.
  void resume(Task& task) {
    if (on_ && task.memory != Memory::none) remember_watched(task);
  }
  static LoopHead enter_loop(Task& task);
  void return_to(const LoopHead& head, Task& task, const Declared& carried);

  // Watched values.
  void watch(const Declared& values, std::span<const Extent> memory, Task& watcher);
  void unwatch(const Declared& values, std::span<const Extent> memory);
  /// The bytes of the cells and watched objects. They are in the state already, wherever they lie.
  [[nodiscard]] std::span<const Extent> declared_memory() const { return declared_memory_; }
  [[nodiscard]] Digest watched_digest() const;

  /// Stands for a value that cannot be hashed and that the task hands to another: it follows from where the task is.
  Word provenance(Task& task);
  AddressNames addresses;
  UnownedCells unowned;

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
  static Digest task_digest(const Task& task);
  Key claim_key(Key wanted);
  void release_key(Key key);
  void undeclare(Extent memory);
  void record_operation(Task& task, const Operation& operation);
  void remember_watched(Task& task) const;

  bool on_ = false;
  Digest sum_;
  std::vector<Task*> dirty_tasks_;
  std::vector<StatePart*> dirty_parts_;
  std::vector<Watched> watched_;
  std::unordered_set<Key> claimed_keys_;
  std::vector<Extent> declared_memory_;
};

}  // namespace eggshell::detail
