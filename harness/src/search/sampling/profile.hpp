#pragma once

#include <map>

#include "runtime/strategy.hpp"

namespace eggshell::detail {

/// Counts of steps and of uses of objects, from a few trial runs. It supplies the estimates that pct and urw need,
/// which a user would otherwise have to tune.
class Profile {
 public:
  /// For each task, how often it used one object, or how many steps it made. It is ordered by the task's key, which is
  /// the same in every process.
  using Uses = std::map<Key, std::uint32_t>;

  struct Object {
    Key key;
    Uses uses;
    std::uint64_t total;
  };

  /// Counts one step of a trial run.
  void note(Move move);
  /// Keeps, for each count, the most that any run has shown.
  void end_run();

  /// The object that a move uses, or `Key::none`. An unlock does not count as a use, because no other use can come
  /// between it and its lock.
  static Key object_of(Move move) {
    const Operation& operation = *move.task->pending;
    const bool counts =
        operation.cell != nullptr && operation.kind != OpKind::unlock && operation.kind != OpKind::unlock_shared;
    return counts && move.kind == MoveKind::run ? operation.cell->key : Key::none;
  }

  [[nodiscard]] std::uint32_t steps() const { return most_steps_; }
  [[nodiscard]] const Uses& steps_by_task() const { return most_by_task_; }
  /// The objects that more than one task uses.
  [[nodiscard]] std::span<const Object> shared_objects() const { return shared_; }

 private:
  std::uint32_t steps_ = 0;
  std::uint32_t most_steps_ = 1;
  Uses by_task_;
  Uses most_by_task_;
  std::map<Key, Uses> by_object_;
  std::map<Key, Uses> most_by_object_;
  /// In the order of first use, because the key of a static object differs from one process to the next.
  std::vector<Key> objects_;
  std::vector<Object> shared_;
};

}  // namespace eggshell::detail
