// The ways in which a program ends. Each ends only the run, and keeps the process alive for the next one.

#include "unmodified/posix/call.hpp"
#include "unmodified/preload/whole_program.hpp"

extern "C" int __real___cxa_atexit(void (*handler)(void*), void* argument, void* module);

namespace eggshell::detail::preload {
namespace {

using posix::Call;
using posix::is_controlled;

constinit int quick_status = 0;
constinit const Task* first_to_exit = nullptr;

[[noreturn]] void fail_program(const Call& call, const std::string& how) {
  call.runtime.mark_failure(how, 0);
  call.runtime.flag(property::crash, [&](Tracer& /*names*/) { return how + Tracer::aside_from_stack(); });
  call.runtime.escape();
}

/// Returns only in a child that the program has forked.
void end_program(int status) {
  if (!is_controlled()) return;
  const Call call;
  call.process.is_exiting = true;
  call.park({.kind = OpKind::exit});
  // A bad status is no effect of the exit.
  call.process.exit_record.reset();
  const int seen = status & 0xFF;
  if (const WholeProgram& program = WholeProgram::get(); program.is_normal_exit(seen)) {
    if (program.outputs) program.outputs->compare(call);
    if (program.patterns) program.patterns->check(call);
    call.runtime.end_process();
  }
  fail_program(call, "the program exits with status " + std::to_string(seen) +
                         (call.process.threads().size() == 1 ? ", before it has started any thread" : ""));
}

enum class ExitCause : std::uint8_t { call, end_of_main };

void begin_exit(ExitCause cause) {
  const tsan::IgnoreScope ignored;
  posix::Process& process = posix::Process::get();
  const Runtime& runtime = *Runtime::active();
  // Threads that exit together share out the exit handlers, with no scheduling point between them.
  if (!process.is_exiting) first_to_exit = &runtime.current();
  if (first_to_exit != &runtime.current()) posix::note_unseen(posix::Unseen::contested_exit);
  if (std::exchange(process.is_exiting, true) || runtime.tracer() == nullptr) return;
  process.exit_record = {&runtime.current(), runtime.tracer()->steps_taken(),
                         cause == ExitCause::call ? "called exit" + Tracer::aside_from_stack() : "returned"};
}

/// The last exit handler to run. It registers itself again, for any other thread that calls `exit` before the run ends.
void end_after_handlers(int status, void* /*argument*/) {
  if (!is_controlled()) return;
  std::ignore = std::fflush(nullptr);
  on_exit(end_after_handlers, nullptr);
  end_program(status);
}

[[noreturn]] void refuse_exec() { Call().refuse("exec", ". Name the program that it starts instead"); }

}  // namespace

void catch_exits() {
  on_exit(end_after_handlers, nullptr);
  std::ignore = std::at_quick_exit([] { end_program(quick_status); });
}

EGGSHELL_INTERPOSE(void, exit, int status) {
  if (is_controlled()) {
    begin_exit(ExitCause::call);
    posix::destroy_thread_locals(posix::running_thread());
  }
  EGGSHELL_REAL(exit)(status);
}

EGGSHELL_INTERPOSE(void, quick_exit, int status) {
  if (is_controlled()) begin_exit(ExitCause::call);
  quick_status = status;
  EGGSHELL_REAL(quick_exit)(status);
}

EGGSHELL_INTERPOSE(void, _exit, int status) {
  end_program(status);
  EGGSHELL_REAL(_exit)(status);
}

EGGSHELL_INTERPOSE(void, _Exit, int status) { interposed__exit(status); }

// glibc does not export atexit, and a program that is linked with ThreadSanitizer expects that runtime to define it.
EGGSHELL_INTERPOSE(int, atexit, void (*handler)(void*)) { return __real___cxa_atexit(handler, nullptr, nullptr); }

void run_main(MainFunction main, int count, char** arguments, char** environment) {
  posix::Thread& self = posix::running_thread();
  int status = 0;
  {
    // Others may join main, whose task lives on until the process exits.
    const Call call;
    self.end = &call.object(&self, "main").cell;
    self.end->name = "main";
    call.self.joined_at = self.end;
  }
  if (!posix::run_routine(self, callback<void()>([&] { status = main(count, arguments, environment); }))) {
    posix::destroy_specifics(self);
    const Call call;
    call.publish(call.self.ended);
    call.runtime.set(*self.end, 1);
    call.self.has_exited = true;
    call.process.signals.end_thread(self);
    call.runtime.look_for_abandoned_locks();
    // After pthread_exit, the process lasts as long as any thread does.
    const auto is_other_thread = [&](const Task* task) {
      return task != &call.self && task != call.process.signals.timers.task();
    };
    while (std::ranges::any_of(call.runtime.live_tasks(), is_other_thread)) {
      Task& other = **std::ranges::find_if(call.runtime.live_tasks(), is_other_thread);
      other.has_owner = true;
      call.wait(OpKind::join, other.ended, Guard::differs(0));
    }
  }
  if (is_controlled()) begin_exit(ExitCause::end_of_main);
  interposed_exit(status);
  std::abort();
}

EGGSHELL_INTERPOSE(int, execve, const char* path, char** arguments, char** environment) {
  EGGSHELL_ONLY_IN_TASKS(execve, path, arguments, environment);
  refuse_exec();
}

EGGSHELL_INTERPOSE(int, execv, const char* path, char** arguments) {
  return interposed_execve(path, arguments, environ);
}

EGGSHELL_INTERPOSE(int, execvp, const char* name, char** arguments) {
  EGGSHELL_ONLY_IN_TASKS(execvp, name, arguments);
  refuse_exec();
}

}  // namespace eggshell::detail::preload
