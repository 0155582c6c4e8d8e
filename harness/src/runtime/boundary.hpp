#pragma once

#include <ucontext.h>

#include <functional>
#include <string>

#include "model/facts.hpp"
#include "model/rules.hpp"
#include "runtime/state/address_names.hpp"

namespace eggshell::detail {

class Runtime;
class Tracer;

/// The runtime's interface to the layer that intercepts the calls of unmodified code to the operating system. It is
/// implemented in unmodified/. A program has one if eggshell::posix is linked in or preloaded.
class Boundary {
 public:
  Boundary() = default;
  Boundary(const Boundary&) = delete;
  Boundary& operator=(const Boundary&) = delete;
  virtual ~Boundary() = default;

  /// The program's boundary, or null. A runtime reads this when it is constructed.
  static constinit inline Boundary* installed = nullptr;

  /// Called before a check or a replay, in the caller's process.
  virtual void prepare(const std::function<void()>& test, const Rules& rules) = 0;
  virtual void begin_run(Runtime& runtime) = 0;
  /// Called between runs, after the standard streams have been pointed at pipes of ours.
  virtual void note_standard_streams() = 0;
  virtual void begin_task(Task& task) = 0;
  /// Called just before the stacks are switched, if `separates_locals` is set. Null stands for the search.
  virtual void switch_to(const Task* next) = 0;
  /// Called on the task's own stack, after its body.
  virtual void end_task(Task& task) = 0;
  /// The memory has been freed, so the objects in it leave the state. It is called only while the state is tracked.
  virtual void forget_objects_in(AddressRange memory) = 0;
  /// Called when no task is ready, since the outside world may yet end a wait. It may make some tasks ready. A result
  /// that is not empty says why the wait is no deadlock, and stops the run with no verdict. `has_timers` says that time
  /// can still move.
  virtual std::string look_outside(bool has_timers) = 0;
  /// Returns why the run counts for nothing, or an empty string if it is valid.
  virtual std::string end_run() = 0;

  /// The tasks that a run leaves need no unwinding, because all their memory is replaced.
  bool replaces_memory = false;
  /// Each task has thread-local storage of its own.
  bool separates_locals = true;
  /// The time limit of a sampling search that has no budget of its own.
  std::optional<std::chrono::nanoseconds> default_time;

  /// A sentence on what the search could not see.
  [[nodiscard]] virtual std::string blind_spots(Facts facts) const = 0;
  /// Whether a finished search whose runs had these facts has covered every behaviour of the unmodified code.
  [[nodiscard]] virtual bool allows_proof(Facts facts) const = 0;
  /// Adds what only the boundary knows about the failure that a replay has just ended in.
  virtual void explain(Tracer& tracer) const = 0;
  /// For the handler of a signal that has interrupted a task.
  [[nodiscard]] virtual bool is_in_system_call(const ucontext_t& interrupted) const = 0;
  [[nodiscard]] virtual std::string describe_hang(const ucontext_t& interrupted) const = 0;
};

}  // namespace eggshell::detail
