#pragma once

#include "runtime/strategy.hpp"

namespace eggshell::detail {

/// The moves of the tasks that can run. Their order depends on the schedule so far, and on nothing else.
class ReadyList {
 public:
  /// Call this before there are more tasks, because `set` never allocates.
  void make_room_for(std::size_t tasks) { moves_.resize(tasks, {nullptr, MoveKind::run}); }

  /// Adds or removes the task in constant time. A removal moves the last task into the gap.
  [[gnu::always_inline]] void set(Task& task, bool ready) {
    if (ready) {
      if (task.is_ready()) return;
      moves_[size_].task = &task;
      task.ready_index = size_++;
    } else if (task.is_ready()) {
      Task* last = moves_[--size_].task;
      moves_[task.ready_index].task = last;
      last->ready_index = task.ready_index;
      task.ready_index = not_ready;
    }
  }

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::uint32_t size() const { return size_; }
  Move operator[](std::size_t index) const { return moves_[index]; }
  [[nodiscard]] std::span<const Move> moves() const { return {moves_.data(), size_}; }

 private:
  std::vector<Move> moves_;
  std::uint32_t size_ = 0;
};

}  // namespace eggshell::detail
