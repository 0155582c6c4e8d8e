#pragma once

#include "unmodified/posix/process.hpp"
#include "unmodified/preload/kernel_state.hpp"
#include "unmodified/preload/snapshot.hpp"

namespace eggshell::detail::preload {

/// A process whose every run is a whole program, from its constructors to its exit.
class WholeProgram final : public posix::Process {
 public:
  static WholeProgram& get() { return *static_cast<WholeProgram*>(installed); }

  explicit WholeProgram(std::uintptr_t arguments);

  void begin_run(Runtime& runtime) override;
  std::string end_run() override;

  /// For use in a run.
  KernelState& kernel() { return *kernel_; }

 private:
  Snapshot snapshot_;
  std::optional<KernelState> kernel_;
};

/// The program's main, as a task. It ends the run.
using MainFunction = int (*)(int, char**, char**);
[[noreturn]] void run_main(MainFunction main, int count, char** arguments, char** environment);
/// Makes the program's exit end the run, after all its handlers. Call it before the snapshot is taken.
void catch_exits();

}  // namespace eggshell::detail::preload
