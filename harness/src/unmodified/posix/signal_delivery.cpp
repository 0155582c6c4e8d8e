// Interrupting a thread at a scheduling point, and running the program's handlers.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

/// A futex wait is no cancellation point. It needs no record, because it may end for no reason.
bool is_condition_wait(const Thread& thread, const Operation& operation) {
  return operation.kind == OpKind::wait && thread.is_at_cancellation_point;
}

void note_interruption(Thread& thread, const Operation& operation) {
  ThreadSignals& signals = thread.signals;
  signals.is_interruptible = false;
  signals.is_interrupted = true;
  if (operation.kind == OpKind::wait) thread.futex_word = 0;
  signals.was_blocked = operation.waits == Waits::for_wake ||
                        (operation.waits == Waits::for_guard && !operation.guard.passes(operation.cell->word));
  if (is_condition_wait(thread, operation)) signals.suspended_waits.push_back({operation.cell});
}

/// Sets aside what says that a thread is inside a call, for as long as it lives. A handler makes calls of its own, and
/// may leave by `siglongjmp`, so in between the thread must look as it does in its own code.
class OutsideCall {
 public:
  explicit OutsideCall(const Call& call)
      : call_(&call),
        callers_state_(call.self.callers_state),
        condition_(std::exchange(call.self.awaited_condition, nullptr)),
        call_depth_(std::exchange(call.self.call_depth, 0)),
        blocked_in_(std::exchange(call.thread.blocked_in, nullptr)),
        descriptors_(std::exchange(call.thread.awaited, {})),
        awaited_(std::exchange(call.thread.signals.awaited, {})),
        mask_for_wait_(std::exchange(call.thread.signals.mask_for_wait, std::nullopt)) {
    if (blocked_in_ != nullptr) --call.process.descriptors.waiters;
  }
  ~OutsideCall() {
    if (blocked_in_ != nullptr) ++call_->process.descriptors.waiters;
    call_->self.callers_state = callers_state_;
    call_->self.awaited_condition = condition_;
    call_->self.call_depth = call_depth_;
    call_->thread.blocked_in = blocked_in_;
    call_->thread.awaited = descriptors_;
    call_->thread.signals.awaited = awaited_;
    call_->thread.signals.mask_for_wait = mask_for_wait_;
  }
  OutsideCall(const OutsideCall&) = delete;
  OutsideCall& operator=(const OutsideCall&) = delete;

 private:
  const Call* call_;
  const std::uint64_t* callers_state_;
  const Cell* condition_;
  std::uint16_t call_depth_;
  const char* blocked_in_;
  std::span<pollfd> descriptors_;
  SignalSet awaited_;
  std::optional<SignalSet> mask_for_wait_;
};

/// Runs the signal's handler, and then gives the thread the mask that the context holds.
void run_handler(const Call& call, siginfo_t& info, ucontext_t& context) {
  Signals& signals = call.process.signals;
  const int signal = info.si_signo;
  const SignalAction action = signals.actions.of(signal);
  if ((static_cast<unsigned>(action.sa_flags) & SA_RESETHAND) != 0) signals.actions.set(signal, {});
  SignalSet& mask = call.thread.signals.mask;
  mask = mask | SignalSet::blockable(action.sa_mask);
  if ((action.sa_flags & SA_NODEFER) == 0) mask = mask | SignalSet::of({signal});
  signals.actions.note_blocked(mask);
  const OutsideCall outside(call);
  signals.route(call);
  // Another signal that is due interrupts this handler before its first instruction.
  call.take_signals();
  {
    const tsan::ObserveScope observed;
    // On x86-64 the kernel passes all three arguments to either kind of handler.
    action.sa_sigaction(signal, &info, &context);
  }
  mask = SignalSet::blockable(context.uc_sigmask);
}

/// Runs the handlers that are due. `mask` is the one that the thread has afterwards.
Interruption run_handlers(const Call& call, SignalSet mask) {
  Signals& signals = call.process.signals;
  Interruption result = Interruption::none;
  while (std::optional<siginfo_t> info = signals.take_due(call)) {
    const int signal = info->si_signo;
    const SignalEffect effect = signals.actions.effect_of(signal);
    if (effect == SignalEffect::none) continue;
    if (effect != SignalEffect::runs_handler) take_default_action(call, signal);
    if (result == Interruption::none)
      result =
          (signals.actions.of(signal).sa_flags & SA_RESTART) != 0 ? Interruption::restartable : Interruption::final;
    call.runtime.note([&](Tracer& names) { return names.of(call.self) + " handles " + name_of_signal(signal); });
    ucontext_t context{};
    mask.copy_to(context.uc_sigmask);
    run_handler(call, *info, context);
    mask = call.thread.signals.mask;
    signals.route(call);
  }
  call.thread.signals.mask = mask;
  return result;
}

}  // namespace

void interrupt(Runtime& runtime, Thread& thread) {
  // Any other thread looks for signals at its next scheduling point.
  if (!thread.signals.is_interruptible || thread.task->running_on) return;
  note_interruption(thread, *thread.task->pending);
  runtime.wake(*thread.task);
}

void Call::look_for_signals(const Operation& operation) const {
  Signals& signals = process.signals;
  // A thread that yields may be polling for the handler of SIGCHLD, and the run would never become idle.
  if (operation.kind == OpKind::yield && signals.actions.listens()) {
    if (Children::exist()) SignalActions::await_arrival({}, std::chrono::milliseconds(1));
    signals.accept_arrivals(*this);
  }
  if (!signals.is_in_use) return;
  signals.timers.fire(*this);
  signals.route(*this);
  if (signals.is_due(thread)) note_interruption(thread, operation);
}

bool Call::serve_interruption(const Operation& operation, SignalSet mask) const {
  ThreadSignals& own = thread.signals;
  own.is_interrupted = false;
  const bool was_blocked = own.was_blocked;
  const bool is_on_condition = is_condition_wait(thread, operation);
  const bool is_cancellation_point = std::exchange(thread.is_at_cancellation_point, false);
  // Arrivals come at no fixed step, so they are accepted only by a thread that was woken when nothing else could move.
  if (std::ranges::none_of(runtime.live_tasks(), [&](const Task* task) { return task != &self && task->is_ready(); }) &&
      was_blocked)
    process.signals.accept_arrivals(*this);
  if (process.signals.is_due(thread) && process.signals.schedule(*this)) {
    const auto text = callback<std::string()>([] { return std::string("in a signal handler"); });
    runtime.perform({.never_throws = true, .text = &text});
    if (runtime.is_unwinding()) runtime.escape();
  }
  const Interruption how = run_handlers(*this, mask);
  if (is_on_condition) {
    const bool is_notified = own.suspended_waits.back().is_notified;
    own.suspended_waits.pop_back();
    return is_notified;
  }
  switch (operation.kind) {
    case OpKind::await_io:
      if (was_blocked || own.mask_for_wait || thread.awaited.empty()) interruption = how;
      return true;
    case OpKind::wait: interruption = how; return true;
    case OpKind::sleep:
    case OpKind::acquire:
      if (was_blocked && is_cancellation_point) interruption = how;
      return interruption != Interruption::none;
    default: return false;
  }
}

void Call::take_signals() const {
  if (!process.signals.is_in_use) return;
  process.signals.timers.fire(*this);
  process.signals.route(*this);
  run_handlers(*this, thread.signals.mask);
}

void take_signals() {
  if (is_controlled() && Process::get().signals.is_in_use) Call().take_signals();
}

void take_outside_signals() {
  if (!is_controlled()) return;
  const Call call;
  call.process.signals.accept_arrivals(call);
  call.take_signals();
}

void handle_fault(siginfo_t& info, ucontext_t& context) {
  const Call call;
  // Only `abort` unblocks its signal.
  if (info.si_signo != SIGABRT && call.thread.signals.mask.contains(info.si_signo))
    take_default_action(call, info.si_signo);
  // The kernel gives the real thread whatever mask this context holds in the end.
  const SignalSet real_mask = SignalSet::blockable(context.uc_sigmask);
  call.thread.signals.mask.copy_to(context.uc_sigmask);
  run_handler(call, info, context);
  real_mask.copy_to(context.uc_sigmask);
  call.take_signals();
}

MaskForWait::MaskForWait(const sigset_t* mask) {
  const tsan::IgnoreScope ignored;
  if (mask != nullptr) running_thread().signals.mask_for_wait = SignalSet::blockable(*mask);
}

MaskForWait::~MaskForWait() {
  const tsan::IgnoreScope ignored;
  running_thread().signals.mask_for_wait.reset();
}

}  // namespace eggshell::detail::posix
