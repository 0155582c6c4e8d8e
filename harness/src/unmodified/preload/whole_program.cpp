#include "unmodified/preload/whole_program.hpp"

#include "unmodified/launch/descendants.hpp"

namespace eggshell::detail::preload {

WholeProgram::WholeProgram(std::uintptr_t arguments, const LaunchRequest& request)
    : ok_statuses_(request.ok_statuses), snapshot_(arguments) {
  replaces_memory = true;
  default_time = std::chrono::seconds(20);
}

void WholeProgram::begin_run(Runtime& runtime) {
  if (!kernel_ || kernel_->owner() != getpid()) kernel_.emplace();
  kernel_->restore();
  snapshot_.restore(kernel_->mapped_pages());
  kill_descendants();
  runtime.saw(Fact::unmodified);
  Process::begin_run(runtime);
}

std::string WholeProgram::end_run() {
  if (std::string reason = Process::end_run(); !reason.empty()) return reason;
  const bool is_clean = runtime_->violations().empty() && runtime_->refusal().empty();
  return threads().size() == 1 && is_clean && is_exiting
             ? "the program started no thread, so there was nothing to search"
             : "";
}

}  // namespace eggshell::detail::preload
