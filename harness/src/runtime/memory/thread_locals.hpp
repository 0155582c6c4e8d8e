#pragma once

// Gives each task of a library test its own `thread_local` variables.
//
// Changing the thread's storage takes a system call on some machines, and many programs have thread-local variables
// that no test touches. So tasks share the storage at first, and it is compared with a copy at each switch. The first
// task that changes it keeps it for the rest of that run, and every other task gets a block of its own. In all later
// runs of the process, each task has its own block from the start.

#include <memory>
#include <span>
#include <vector>

#include "runtime/memory/tls_block.hpp"
#include "runtime/task.hpp"

namespace eggshell::detail {

class Runtime;

class ThreadLocals {
 public:
  explicit ThreadLocals(Runtime& runtime) : runtime_(&runtime) {}

  /// Not for a program with a `Boundary`, which separates the storage itself.
  void begin_run();
  void end_run();
  /// Whether `begin_task` and `switch_to` must be called.
  [[nodiscard]] bool is_active() const { return mode_ != Mode::off; }
  void begin_task(const Task& task);
  /// Call this just before the running task changes. Null stands for the search.
  void switch_to(const Task* next);

  /// Call this when the running task has constructed a thread-local object. It separates the tasks' storage if it can,
  /// and returns whether the task has variables of its own.
  bool claim();
  /// Registers a destructor to run when the running task ends. It requires that `claim` returned true.
  void add_destructor(std::unique_ptr<TaskBody> destructor);
  /// The task's latest destructor that has not run, or null.
  std::unique_ptr<TaskBody> take_destructor(const Task& task);

 private:
  enum class Mode : std::uint8_t { off, comparing, separate };
  struct Slot {
    TlsBlock block;  ///< Empty until the task next runs.
    std::vector<std::unique_ptr<TaskBody>> destructors;
  };

  Slot& slot_of(const Task& task);
  [[nodiscard]] bool has_changed() const;
  void separate();

  Runtime* runtime_;
  Mode mode_ = Mode::off;
  bool has_looked_ = false;
  bool must_restore_ = false;
  /// The program's variables in the OS thread's own storage, and their bytes when the run began.
  std::vector<std::span<std::byte>> variables_;
  std::vector<std::byte> copy_;
  TlsBlock home_;
  TlsBlock entered_;
  std::vector<Slot> slots_;  ///< By task.
};

}  // namespace eggshell::detail
