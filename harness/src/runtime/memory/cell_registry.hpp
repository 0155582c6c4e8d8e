#pragma once

// How cells join and leave a run, and so how the use of a destroyed primitive is found.
//
// A cell that a task makes gets the run's stamp and a key. When it goes, it leaves the state, any task that is parked
// at it is a `misuse`, and a mark stays behind for later users to find. Most cells say when they go, from their
// destructor. An atomic has none, so it goes with its storage: see `UnownedCells`.

#include "runtime/memory/quarantine.hpp"
#include "runtime/memory/unowned_cells.hpp"

namespace eggshell::detail {

class Runtime;

class CellRegistry {
 public:
  explicit CellRegistry(Runtime& runtime) : runtime_(&runtime) {}

  // cell.cpp
  void enrol(Cell& cell);
  void retire(Cell& cell);
  /// Makes a cell that does not have this run's stamp fit for use, or fails the run if it has been destroyed.
  [[gnu::noinline]] void refresh(Cell& cell);
  /// Whether `take_freed_block` could have any use for a block.
  [[nodiscard]] bool follows_freed_blocks() const;
  /// Returns whether the registry will release the block. If not, the caller must.
  bool take_freed_block(HeapBlock block);
  /// Releases the blocks that it has kept.
  void end_run() { quarantine_.end_run(); }

  // unowned_cells.cpp
  /// The task's stack below `frame` is dead, and so are the atomics that lay there.
  [[gnu::always_inline]] void note_frame(Task& task, std::uintptr_t frame) {
    if (task.lowest_atomic < frame) [[unlikely]]
      retire_returned_frames(task, frame);
  }
  /// Returns whether any atomic lay there.
  bool retire_unowned_in(AddressRange storage);
  [[noreturn]] void reject_use_after_destruction();

 private:
  void enrol_unowned(Cell& cell);
  void retire_unowned(UnownedCells::Entry& entry);
  void retire_returned_frames(Task& task, std::uintptr_t frame);

  Runtime* runtime_;
  Quarantine quarantine_;
};

}  // namespace eggshell::detail
