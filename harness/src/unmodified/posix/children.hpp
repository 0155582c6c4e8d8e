#pragma once

// The child processes of a run. A child is not under control, so its timing could differ from run to run. To keep runs
// repeatable, the parent stands still after a fork, and after each use of a descriptor, until the child ends or blocks.

#include <sys/types.h>

#include <string>
#include <vector>

#include "runtime/state/address_names.hpp"

namespace eggshell::detail {
class Runtime;
}

namespace eggshell::detail::posix {

struct Thread;

class Children {
 public:
  /// Whether the process has any child, however it was started.
  static bool exist();

  void begin_run();
  /// The running task has started this child. It returns once the child has ended or blocked.
  void add(pid_t child, const Runtime& runtime);
  /// Returns once every child has ended or blocked, but for those that compute for long.
  void let_run(const Runtime& runtime);

  /// The program has mapped memory that other processes can share, or has unmapped some memory.
  void note_shared(AddressRange memory) { shared_.push_back(memory); }
  void note_unmapped(AddressRange memory);
  [[nodiscard]] bool is_shared(std::uintptr_t address) const;
  /// Refuses the run if a child could use the object too, since its state is only in this process.
  void check_use(std::uintptr_t address, const char* kind) const {
    if (!shared_.empty()) refuse_if_shared(address, kind);
  }
  /// Why the run's failure may be an effect of a child's timing, or an empty string.
  [[nodiscard]] std::string doubt_about(const Runtime& runtime) const;

 private:
  void refuse_if_shared(std::uintptr_t address, const char* kind) const;

  std::vector<pid_t> blocked_;
  std::vector<AddressRange> shared_;
  bool has_forked_ = false;
  /// A child that shares memory has gone on beside the parent.
  bool has_overlapped_ = false;
};

// These are in forking.cpp.

/// In a child of the program under test, the thread that forked it. Elsewhere it is null.
const Thread* forking_thread();
/// Ends such a child, whose only thread has returned.
[[noreturn]] void end_child(Thread& self);
/// Call this in such a child before it waits for a lock that the thread with the id `holder` held in the parent.
void note_inherited_lock(std::uintptr_t lock, const char* kind, pid_t holder);
/// `getpid`, with no system call.
pid_t own_process_id();

}  // namespace eggshell::detail::posix
