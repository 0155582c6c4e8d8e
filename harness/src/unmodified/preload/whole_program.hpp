#pragma once

// The library that `eggshell run` preloads into a program. It replaces `__libc_start_main` (entry.cpp), so that the
// search runs inside the program's process, and each run executes the whole program from its constructors to its exit
// (endings.cpp). Before each run the program's writable memory (snapshot.hpp) and its state in the kernel
// (kernel_state.hpp) are restored.
//
// Invariant: none of the harness's own state lies in memory that is restored. This is why the library has its own heap
// (own_memory.cpp) and its own copy of the C++ library.
//
// Read this file first, and then entry.cpp.

#include "unmodified/launch/launch_request.hpp"
#include "unmodified/posix/process.hpp"
#include "unmodified/preload/file_tracker.hpp"
#include "unmodified/preload/kernel_state.hpp"
#include "unmodified/preload/output_patterns.hpp"
#include "unmodified/preload/same_output.hpp"
#include "unmodified/preload/snapshot.hpp"

namespace eggshell::detail::preload {

/// A process whose every run is a whole program, from its constructors to its exit.
class WholeProgram final : public posix::Process {
 public:
  static WholeProgram& get() { return *static_cast<WholeProgram*>(installed); }

  WholeProgram(std::uintptr_t arguments, const LaunchRequest& request);

  void begin_run(Runtime& runtime) override;
  std::string end_run() override;
  void begin_task(Task& task) override;
  std::string look_outside(bool has_timers) override;
  [[nodiscard]] std::string blind_spots(Facts facts) const override;
  void explain(Tracer& tracer) const override;

  /// For use in a run.
  KernelState& kernel() { return *kernel_; }
  [[nodiscard]] bool is_normal_exit(int status) const { return std::ranges::count(ok_statuses_, status) != 0; }

  FileTracker files;
  /// Only with --same-output.
  std::optional<OutputComparison> outputs;
  /// Only with --pass-output or --fail-output.
  std::optional<OutputPatterns> patterns;

 private:
  std::vector<std::uint8_t> ok_statuses_;
  Snapshot snapshot_;
  std::optional<KernelState> kernel_;
};

/// The type of the program's main. `run_main` calls it as a task, and then ends the run.
using MainFunction = int (*)(int, char**, char**);
[[noreturn]] void run_main(MainFunction main, int count, char** arguments, char** environment);
/// Makes the program's exit end the run, after all its handlers. Call it before the snapshot is taken.
void catch_exits();

}  // namespace eggshell::detail::preload
