// The program's side of `eggshell run`. The loader has done its work by now, and the search takes the place of main.

#include <fcntl.h>
#include <sys/single_threaded.h>

#include <eggshell/check.hpp>
#include <eggshell/report.hpp>

#include "base/memory_file.hpp"
#include "token/token.hpp"
#include "unmodified/launch/launch_request.hpp"
#include "unmodified/launch/wrappers.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/preload/address_sanitizer.hpp"
#include "unmodified/preload/whole_program.hpp"
#include "unmodified/traps/traps.hpp"
#include "workers/child.hpp"

extern "C" void __tsan_init();  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)

namespace eggshell::detail::preload {
namespace {

constinit volatile std::sig_atomic_t is_told_to_stop = 0;
constinit MainFunction programs_main = nullptr;

/// Reads the launcher's request, and restores the environment that the program would have had without the launcher.
/// Returns nothing in a wrapper, and in the other commands that it runs.
std::optional<LaunchRequest> take_request(char** arguments) {
  const char* order = std::getenv(order_variable);
  if (order == nullptr) return std::nullopt;
  std::optional<LaunchRequest> request;
  if (*order == '/') {
    request = claim_request(order, arguments);
    if (!request) return std::nullopt;
  } else {
    const int descriptor = std::stoi(order);
    request = unpacked<LaunchRequest>(read_to_end(descriptor));
    close(descriptor);
  }
  if (request->replies) fcntl(*request->replies, F_SETFD, FD_CLOEXEC);
  for (const auto& [name, value] : request->environment)
    value ? setenv(name.c_str(), value->c_str(), 1) : unsetenv(name.c_str());
  return request;
}

/// Searches with one job instead of several, if the program turns out to change files.
result check_apart(const std::function<void()>& program, options settings) {
  FileTracker& files = WholeProgram::get().files;
  files.undo();
  files.has_parallel_runs = settings.jobs > 1;
  result outcome = check(program, settings);
  if (!files.needs_one_job()) return outcome;
  files.has_parallel_runs = false;
  settings.jobs = 1;
  outcome = check(program, settings);
  outcome.notes.emplace_back("The program changes files or binds sockets, so its runs were made one at a time.");
  return outcome;
}

/// A replay gets only the traps that its token names, so under a debugger the code is changed no more than it must be.
Extensions traps_for(const LaunchRequest& request) {
  // The run that gives the expected output must be the same as in the search.
  if (!request.token.empty() && !request.same_output) return decode(request.token).counterexample.rules.extensions;
  Extensions wanted{Extension::inline_calls_and_spins};
  wanted.insert_if(request.traps_atomics, Extension::trapped_atomics);
  return wanted;
}

Reply carry_out(const LaunchRequest& request, const std::function<void()>& program, std::uintptr_t arguments) {
  if (posix::count_real_threads() > 1)
    return {.problem = "a thread escaped control: the constructor of a library started it, before main"};
  // clang leaves this call to the program's constructors, which are part of a run.
  if (request.is_instrumented) __tsan_init();
  catch_exits();
  asan::catch_errors(request.token.empty() ? asan::Printing::hidden : asan::Printing::shown);
  // The unwinder sets itself up on its first use, which must not be in a run.
  _Unwind_Backtrace([](_Unwind_Context* /*frame*/, void* /*data*/) { return _URC_END_OF_STACK; }, nullptr);
  __libc_single_threaded = 0;
  traps::install(traps_for(request));
  Boundary::installed = new WholeProgram(arguments, request);
  std::optional<OutputComparison>& outputs = WholeProgram::get().outputs;
  if (std::string problem = outputs ? outputs->find_reference(program) : ""; !problem.empty())
    return {.problem = std::move(problem)};
  if (!request.token.empty()) return {.replayed = replay(program, request.token, request.replaying)};

  options settings = unpack_settings(request.settings);
  settings.on_progress = [&](const progress& covered) {
    MessagePipe(request.replies.value_or(-1)).send(packed(Reply{.covered = covered}));
    return is_told_to_stop == 0;
  };
  std::ignore = std::signal(stop_signal, [](int /*signal*/) { is_told_to_stop = 1; });
  result outcome = check_apart(program, settings);
  if (outputs && !outputs->has_reference() && outcome.status != status::violated && outcome.problem.empty())
    return {.problem = "no run of a fixed schedule came to a normal exit, so --same-output has nothing to compare"};
  return {.checked = std::move(outcome)};
}

/// Carries out the request, and sends or prints the result. It ends the process.
[[noreturn]] void serve(const LaunchRequest& request, const std::function<void()>& program, std::uintptr_t arguments) {
  if (request.replies) MessagePipe(*request.replies).send(packed(Reply{.covered = progress{}}));
  const int output = copy_out_of_the_way(STDOUT_FILENO);
  Reply reply;
  try {
    reply = carry_out(request, program, arguments);
  } catch (const std::invalid_argument& error) {
    reply.bad_input = error.what();
  } catch (const std::exception& error) {
    reply.problem = error.what();
  }
  flush_output();
  if (request.replies) {
    MessagePipe(*request.replies).send(packed(reply));
    _exit(0);
  }
  FileLedger(request.ledger).undo();
  const std::string text =
      reply.replayed ? report(*reply.replayed, {.max_steps = 0}) : reply.bad_input + reply.problem + '\n';
  std::ignore = write(output, text.data(), text.size());
  _exit(raw(reply.replayed ? reply.replayed->status : status::no_verdict));
}

}  // namespace

EGGSHELL_INTERPOSE(int, __libc_start_main, MainFunction main, int count, char** arguments, void (*begin)(),
                   void (*end)(), void (*loaders_end)(), void* stack_end) {
  const auto start = EGGSHELL_REAL(__libc_start_main);
  const std::optional<LaunchRequest> request = take_request(arguments);
  if (!request) return start(main, count, arguments, begin, end, loaders_end, stack_end);
  programs_main = main;
  const auto as_task = [](int given, char** words, char** environment) -> int {
    run_main(programs_main, given, words, environment);
  };
  serve(
      *request, [&] { start(as_task, count, arguments, begin, end, loaders_end, stack_end); },
      posix::address_of(arguments));
}

}  // namespace eggshell::detail::preload
