#pragma once

// Testing code that was not written for eggshell. The unmodified folder has four parts: posix/ takes over the C
// library's threads, locks, clocks and descriptors; instrumented/ makes memory accesses visible; preload/ runs a search
// inside a whole program; and launch/ starts such a program.
//
// In posix/, each thread is a task, and each function that can block or synchronise is an operation of the runtime.
// Invariants:
// - A function goes to the real C library unless a task's own code is calling (interpose.hpp).
// - The state of a mutex or other object is a cell that is found by the object's address. The program's own bytes keep
//   its attributes (objects.hpp), and a copy of a lock's state (mirrors.hpp).
// - Thread handles, clocks and the usual sources of entropy are the same in every run, so that a failure replays.
//
// Read this file first, then call.hpp, and then mutexes.cpp as an example.

#include <set>

#include "runtime/runtime.hpp"
#include "unmodified/posix/children.hpp"
#include "unmodified/posix/descriptors.hpp"
#include "unmodified/posix/lifetimes.hpp"
#include "unmodified/posix/memory_names.hpp"
#include "unmodified/posix/memory_watch.hpp"
#include "unmodified/posix/objects.hpp"
#include "unmodified/posix/proof_audit.hpp"
#include "unmodified/posix/signals.hpp"
#include "unmodified/posix/thread.hpp"

namespace eggshell::detail::posix {

/// How a program began to exit, for the report of a failure that follows.
struct ExitRecord {
  const Task* task;
  std::size_t step;
  std::string how;  ///< Such as "returned".
};

/// The threads and objects of the run in progress. There is one instance, which is installed as the runtime's
/// `Boundary`.
class Process : public Boundary {
 public:
  static Process& get() { return *static_cast<Process*>(installed); }

  void prepare(const std::function<void()>& test, const Rules& rules) override;
  void begin_run(Runtime& runtime) override;
  void note_standard_streams() override { descriptors.note_inherited(); }
  void begin_task(Task& task) override;
  void switch_to(const Task* next) override;
  void end_task(Task& task) override;
  void forget_objects_in(AddressRange memory) override;
  std::string look_outside(bool has_timers) override;
  std::string end_run() override;
  [[nodiscard]] std::string blind_spots(Facts facts) const override;
  [[nodiscard]] bool allows_proof(Facts facts) const override;
  void explain(Tracer& tracer) const override;
  [[nodiscard]] bool is_in_system_call(const ucontext_t& interrupted) const override;
  [[nodiscard]] std::string describe_hang(const ucontext_t& interrupted) const override;

  Thread& thread_of(const Task& task) { return *threads_[task.birth]; }
  /// Null if it is no thread of this run.
  Thread* find(pthread_t handle);
  [[nodiscard]] std::span<const std::unique_ptr<Thread>> threads() const {
    return std::span(threads_).first(thread_count_);
  }

  /// It calls no template of the standard library, since the linker may have picked an instrumented copy of that.
  [[nodiscard]] bool has_started_a_thread() const { return thread_count_ > 1; }

  /// The object at an address. One that is new starts with the word `first`.
  Object& object(std::uintptr_t address, const char* kind, Word first = 0) {
    children.check_use(address, kind);
    Object* known = objects.find(address, kind);
    if (known == nullptr) return renew(address, kind, first);
    // The memory may belong to another variable or heap block by now.
    // Steps that are not shown may number millions, so in them an object keeps its name.
    if (MemoryNames::active != nullptr && !runtime_->tracer()->muted) [[unlikely]]
      name(*known);
    return *known;
  }
  /// Creates a new object at the address, in place of any old one, as an init function does.
  Object& renew(std::uintptr_t address, const char* kind, Word first = 0);
  /// The same, for the running task's call of such a function.
  void initialise(std::uintptr_t address, const char* kind, Word first = 0) {
    audit.note_init(address);
    renew(address, kind, first);
  }

  /// Polls the descriptors that threads wait for, and enables each thread that has a ready one.
  void stir();

  Objects objects;
  Lifetimes lifetimes{*this};
  ProofAudit audit;
  Descriptors descriptors;
  Signals signals;
  Children children;
  /// For the thread that is being started.
  StackRequest next_stack;
  /// Some thread of this run has called `flockfile`.
  bool has_stream_lock = false;
  /// The program is running its exit handlers.
  bool is_exiting = false;
  /// Only in a replay, and only while the exit handlers and the other threads can still run.
  std::optional<ExitRecord> exit_record;
  bool has_robust_mutex = false;
  std::uint64_t random_draws = 0;

 protected:
  [[nodiscard]] bool has_escaped_thread();

  Runtime* runtime_ = nullptr;

 private:
  static void name(Object& object);
  void give_stack(Thread& thread);
  Key key_for(Object& object);
  void remove_from_state(AddressRange memory);
  void remove_from_state(Object& object);

  std::vector<std::unique_ptr<Thread>> threads_;  ///< By birth.
  std::size_t thread_count_ = 0;
  const ThreadLife fresh_life_ = {};  ///< Copying it is quicker than clearing one.
  TlsBlock home_;
  TlsBlock entered_;
  bool has_own_blocks_ = true;
  /// While tasks share a block: the variables of the search, and the ones that the block holds now.
  LibcVariables searchs_variables_;
  LibcVariables* loaded_variables_ = &searchs_variables_;
  std::size_t modules_ = 0;

  /// Threads from before the check stay behind when a worker is forked, but a replay has them.
  bool had_other_threads_ = false;
};

/// How many OS threads this process has, or zero if that cannot be told.
std::uint64_t count_real_threads();

/// The robust mutexes that a thread holds as it ends are freed, and marked.
void abandon_robust_mutexes(const Task& task);

}  // namespace eggshell::detail::posix
