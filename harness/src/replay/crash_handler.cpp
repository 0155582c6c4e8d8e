#include "replay/crash_handler.hpp"

#include <unistd.h>

#include <cstring>
#include <ctime>

#include "base/sanitizers.hpp"
#include "base/source_lines.hpp"

namespace eggshell::detail {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t signal_stack_size = std::size_t{256} << 10U;
constexpr std::chrono::milliseconds tick_length = 50ms;
constexpr std::chrono::milliseconds patience_with_a_known_hang = 1s;

constinit std::byte* signal_stack_bottom = nullptr;

/// A handler that never returned has left AddressSanitizer's poison around its frames, where the next handler's frames
/// will be.
void clear_signal_stack() {
  if (__asan_unpoison_memory_region != nullptr) __asan_unpoison_memory_region(signal_stack_bottom, signal_stack_size);
}

/// Where each run restores the process's memory, it would undo half of a pair of calls to LeakSanitizer, which is off
/// there.
bool may_check_leaks() {
  return __lsan_disable != nullptr && (Boundary::installed == nullptr || !Boundary::installed->replaces_memory);
}

}  // namespace

std::string describe_signal(int signal) {
  const char* name = sigabbrev_np(signal);
  return name == nullptr ? "signal " + std::to_string(signal)
                         : "SIG" + std::string(name) + " (" + sigdescr_np(signal) + ')';
}

CrashHandler::CrashHandler(Runtime& runtime, std::optional<std::size_t> hang_expected_after)
    : runtime_(&runtime), hang_expected_after_(hang_expected_after), signal_stack_(signal_stack_size) {
  active_ = this;
  // What a crashed task held is lost by design, and is no leak of the program that replays it.
  if (may_check_leaks()) __lsan_disable();
  signal_stack_bottom = signal_stack_.bytes().data();
  const stack_t stack{.ss_sp = signal_stack_bottom, .ss_flags = 0, .ss_size = signal_stack_size};
  sigaltstack(&stack, &outer_stack_);

  // The handlers never return, so their signals must not be left blocked.
  struct sigaction action{};
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  action.sa_sigaction = &on_fatal_signal;
  for (std::size_t index = 0; index < fatal_signals.size(); ++index)
    sigaction(fatal_signals[index], &action, &outer_actions_[index]);
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
  action.sa_sigaction = &on_tick;
  sigaction(tick_signal, &action, &outer_tick_action_);

  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = tick_signal;
  event._sigev_un._tid = gettid();
  if (timer_t timer{}; !is_being_debugged() && timer_create(CLOCK_MONOTONIC, &event, &timer) == 0) {
    timer_ = timer;
    const timespec tick{0, std::chrono::nanoseconds(tick_length).count()};
    const itimerspec ticking{tick, tick};
    timer_settime(timer, 0, &ticking, nullptr);
  }

  if (!exit_is_hooked_) exit_is_hooked_ = std::atexit(&on_exit_call) == 0;
  if (__sanitizer_set_death_callback != nullptr) __sanitizer_set_death_callback(&on_sanitizer_error);
}

CrashHandler::~CrashHandler() {
  if (__sanitizer_set_death_callback != nullptr) __sanitizer_set_death_callback(nullptr);
  if (timer_) timer_delete(*timer_);
  sigaction(tick_signal, &outer_tick_action_, nullptr);
  for (std::size_t index = 0; index < fatal_signals.size(); ++index)
    sigaction(fatal_signals[index], &outer_actions_[index], nullptr);
  sigaltstack(&outer_stack_, nullptr);
  if (may_check_leaks()) __lsan_enable();
  active_ = nullptr;
}

void CrashHandler::catch_task(property kind, const std::string& what) {
  Runtime* runtime = Runtime::active();
  if (active_ == nullptr || runtime != active_->runtime_ || !runtime->in_task()) return;
  const tsan::IgnoreScope ignored;
  active_->is_handling_ = true;
  runtime->mark_failure(what, 0);
  runtime->flag(kind, [&](Tracer& names) {
    return names.of(runtime->current()) + ' ' + what +
           (runtime->has_seen(Fact::unmodified) ? Tracer::aside_from_stack() : "");
  });
  active_->is_handling_ = false;
  runtime->escape();
}

void CrashHandler::on_fatal_signal(int signal, siginfo_t* info, void* /*context*/) {
  clear_signal_stack();
  const bool is_in_our_code = thread_state.code == Code::ours;
  tsan::note_signal_handler();
  const Runtime& runtime = *active_->runtime_;
  Fiber* fiber = signal == SIGSEGV && runtime.in_task() ? runtime.current().fiber : nullptr;
  const auto address = reinterpret_cast<std::uintptr_t>(info->si_addr);
  // Tracing needs more stack than a search does, which is no fault of a thread that asked for a small one.
  if (fiber != nullptr && is_in_our_code && fiber->lift_limit_for(address)) return;
  catch_task(property::crash, fiber != nullptr && fiber->guard_holds(address)
                                  ? "overflows its stack of " + std::to_string(fiber->nominal_size() >> 10U) + " KiB"
                                  : "dies of " + describe_signal(signal));
  // No task was running, so the signal is not the test's, and takes its default action.
  std::ignore = std::signal(signal, SIG_DFL);
  std::ignore = std::raise(signal);
}

void CrashHandler::on_tick(int /*signal*/, siginfo_t* /*info*/, void* context) {
  CrashHandler& handler = *active_;
  // Reading debug information is slow, is no fault of the task's, and would be entered again to describe a hang.
  if (is_reading_debug_information() || handler.is_handling_.exchange(true)) return;
  clear_signal_stack();
  handler.check_for_hang(*static_cast<ucontext_t*>(context));
  handler.is_handling_ = false;
}

void CrashHandler::check_for_hang(const ucontext_t& interrupted) {
  const std::uint32_t length = runtime_->journal().length;
  const std::chrono::nanoseconds spent = meter_.lap(tick_length);
  quiet_for_ = std::exchange(last_length_, length) == length ? quiet_for_ + spent : 0ms;
  const std::chrono::milliseconds patience = runtime_->rules().patience;
  const bool expected = hang_expected_after_ == length;
  const bool is_unseen = runtime_->has_seen(Fact::unmodified) && runtime_->in_task();
  // The tick's signal interrupts some system calls for good, so a task that is blocked in one is reported at the first
  // tick.
  const bool is_blocked =
      expected && is_unseen && thread_state.code == Code::users && Boundary::installed->is_in_system_call(interrupted);
  if (!is_blocked && quiet_for_ < (expected ? std::min(patience, patience_with_a_known_hang) : patience)) return;
  quiet_for_ = {};
  if (is_unseen) {
    const tsan::IgnoreScope ignored;
    std::string reason = Boundary::installed->describe_hang(interrupted);
    is_handling_ = false;
    runtime_->refuse(std::move(reason));
  }
  catch_task(property::livelock,
             "does not reach its next operation: it spins on plain data, or blocks outside the harness");
}

void CrashHandler::on_exit_call() {
  exit_is_hooked_ = false;
  catch_task(property::crash, "calls exit");
}

void CrashHandler::on_sanitizer_error() {
  catch_task(property::crash, "is stopped by a sanitizer, whose report is on standard error");
}

}  // namespace eggshell::detail
