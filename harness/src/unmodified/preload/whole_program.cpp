#include "unmodified/preload/whole_program.hpp"

#include "unmodified/launch/descendants.hpp"
#include "unmodified/traps/traps.hpp"

namespace eggshell::detail::preload {

WholeProgram::WholeProgram(std::uintptr_t arguments, const LaunchRequest& request)
    : files(request.ledger), ok_statuses_(request.ok_statuses), snapshot_(arguments) {
  replaces_memory = true;
  signals.actions.note_initial();
  if (request.same_output) outputs.emplace();
  if (!request.pass_patterns.empty() || !request.fail_patterns.empty()) patterns.emplace(request);
  default_time = std::chrono::seconds(20);
}

void WholeProgram::begin_run(Runtime& runtime) {
  traps::begin_run();
  if (!kernel_ || kernel_->owner() != getpid()) {
    if (outputs) outputs->open_capture();
    if (patterns) patterns->open_capture();
    kernel_.emplace();
  }
  kernel_->restore();
  snapshot_.restore(kernel_->mapped_pages());
  kill_descendants();
  files.begin_run();
  if (outputs) outputs->begin_run();
  if (patterns) patterns->begin_run();
  runtime.saw(Fact::unmodified);
  Process::begin_run(runtime);
}

std::string WholeProgram::end_run() {
  files.end_run();
  if (outputs) outputs->end_run(*runtime_);
  if (patterns) patterns->end_run(*runtime_);
  if (std::string reason = Process::end_run(); !reason.empty()) return reason;
  const bool is_clean = runtime_->violations().empty() && runtime_->refusal().empty();
  return threads().size() == 1 && is_clean && is_exiting
             ? "the program started no thread, so there was nothing to search"
             : "";
}

void WholeProgram::begin_task(Task& task) {
  Process::begin_task(task);
  traps::begin_thread();
}

std::string WholeProgram::look_outside(bool has_timers) {
  traps::before_waiting();
  return Process::look_outside(has_timers);
}

std::string WholeProgram::blind_spots(Facts facts) const {
  const std::optional<std::string> with_traps = traps::blind_spots(facts);
  return with_traps ? *with_traps : Process::blind_spots(facts);
}

void WholeProgram::explain(Tracer& tracer) const {
  Process::explain(tracer);
  traps::explain(*runtime_, tracer);
}

}  // namespace eggshell::detail::preload
