#pragma once

// This folder follows the lifetimes of what a test keeps in memory: its primitives' cells, its freed heap blocks and
// its `thread_local` variables (thread_locals.hpp). Start here, with how cells join and leave a run, and so how the use
// of a destroyed primitive is found.
//
// A cell that a task makes gets the run's stamp and a key. When it is destroyed, it leaves the state, any task that is
// parked at it is a `misuse`, and a mark stays behind for later users to find. Most cells report their end from their
// destructor. An atomic has none, so it ends with its storage: see `UnownedCells`. In either case, no task may stay
// parked at a cell that is gone.

#include "runtime/memory/quarantine.hpp"
#include "runtime/memory/unowned_cells.hpp"

namespace eggshell::detail {

class Runtime;

class CellRegistry {
 public:
  explicit CellRegistry(Runtime& runtime) : runtime_(&runtime) {}

  // cell.cpp
  /// Called as a cell is constructed. A static cell, or one that no task makes, joins at its first use: see `refresh`.
  void enrol(Cell& cell);
  /// Called as an `OwnedCell` is destroyed. If a task is parked at it, the run fails and this does not return.
  void retire(Cell& cell);
  /// Makes a cell that does not have this run's stamp fit for use, or fails the run if it has been destroyed.
  [[gnu::noinline]] void refresh(Cell& cell);
  /// Whether `take_freed_block` could have any use for a block. It is defined in step.hpp.
  [[nodiscard]] inline bool follows_freed_blocks() const;
  /// Call this when the test frees a block. Returns whether the registry will release the block. If not, the caller
  /// must.
  bool take_freed_block(HeapBlock block);
  /// Releases the blocks that it has kept.
  void end_run() { quarantine_.end_run(); }

  // unowned_cells.cpp
  /// The task's stack below `frame` is dead, and so are the atomics that lay there.
  [[gnu::always_inline]] void note_frame(Task& task, std::uintptr_t frame) {
    if (task.lowest_atomic < frame) [[unlikely]]
      retire_returned_frames(task, frame);
  }
  /// Ends the lives of the atomics in this storage, and returns whether there were any.
  bool retire_unowned_in(AddressRange storage);
  [[noreturn]] void reject_use_after_destruction(const Cell& cell);

 private:
  void enrol_unowned(Cell& cell);
  /// Tells the tracer, if there is one, that the running task ends the life of what lies in the memory.
  void trace_destruction(AddressRange memory) const;
  void retire_unowned(UnownedCells::Entry& entry);
  void retire_returned_frames(Task& task, std::uintptr_t frame);

  Runtime* runtime_;
  Quarantine quarantine_;
};

}  // namespace eggshell::detail
