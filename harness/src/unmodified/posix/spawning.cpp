// Starting another executable with no fork. glibc gives it the kernel's signal mask, which is not the calling thread's.

#include <spawn.h>

#include <cstdio>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

/// While it lives, a new executable inherits the mask and the ignored signals of the running task, if there is one.
class InheritedSignals {
 public:
  InheritedSignals() {
    if (!is_in_task_) return;
    const Call call;
    call.process.signals.actions.begin_spawning(call.thread.signals.mask);
  }
  ~InheritedSignals() {
    if (is_in_task_) Call().process.signals.actions.end_spawning();
  }
  InheritedSignals(const InheritedSignals&) = delete;
  InheritedSignals& operator=(const InheritedSignals&) = delete;

 private:
  bool is_in_task_ = is_controlled();
};

}  // namespace

EGGSHELL_INTERPOSE(int, posix_spawn, pid_t* child, const char* path, const posix_spawn_file_actions_t* actions,
                   const posix_spawnattr_t* attributes, char* const* arguments, char* const* environment) {
  const InheritedSignals inherited;
  return EGGSHELL_REAL(posix_spawn)(child, path, actions, attributes, arguments, environment);
}

EGGSHELL_INTERPOSE(int, posix_spawnp, pid_t* child, const char* name, const posix_spawn_file_actions_t* actions,
                   const posix_spawnattr_t* attributes, char* const* arguments, char* const* environment) {
  const InheritedSignals inherited;
  return EGGSHELL_REAL(posix_spawnp)(child, name, actions, attributes, arguments, environment);
}

EGGSHELL_INTERPOSE(int, system, const char* command) {
  const InheritedSignals inherited;
  return EGGSHELL_REAL(system)(command);
}

EGGSHELL_INTERPOSE(std::FILE*, popen, const char* command, const char* mode) {
  const InheritedSignals inherited;
  return EGGSHELL_REAL(popen)(command, mode);
}

}  // namespace eggshell::detail::posix
