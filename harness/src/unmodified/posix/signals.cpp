#include "unmodified/posix/signals.hpp"

#include <sys/eventfd.h>

#include <cstring>

#include "replay/crash_handler.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr const char* signals_kind = "signals";

Cell& signals_cell(const Call& call) { return call.process.object(0, signals_kind).cell; }

bool wants_signal(const Thread& thread, int signal) {
  return thread.signals.can_receive && (thread.signals.accepted() | thread.signals.awaited).contains(signal);
}

}  // namespace

std::string name_of_signal(int signal) {
  const char* name = sigabbrev_np(signal);
  return name == nullptr ? "signal " + std::to_string(signal) : "SIG" + std::string(name);
}

void take_default_action(const Call& call, int signal) {
  if (call.process.signals.actions.effect_of(signal) == SignalEffect::stops)
    call.refuse("kill or raise with " + name_of_signal(signal) + " to stop itself");
  const std::string how = "the program dies of " + describe_signal(signal);
  call.runtime.mark_failure(how, 0);
  call.runtime.flag(property::crash, [&](Tracer& /*names*/) {
    return how + (call.thread.signals.can_receive ? Tracer::aside_from_stack() : "");
  });
  call.runtime.escape();
}

void Signals::begin_run(bool forgets_actions) {
  actions.begin_run(forgets_actions);
  timers.begin_run();
  descriptors.clear();
  pending_.clear();
  is_in_use = false;
}

void Signals::begin_thread(Thread& thread) const {
  thread.signals.mask = thread.task->depth == 0 ? actions.initial_mask() : running_thread().signals.mask;
}

void Signals::end_thread(Thread& thread) {
  thread.signals.can_receive = false;
  if (pending_.empty()) return;
  std::erase_if(pending_, [&](const Pending& signal) { return signal.target == &thread; });
  route(Call());
}

bool Signals::schedule(const Call& call) {
  is_in_use = true;
  // Masks and actions change with no scheduling point, and are no part of a state.
  note_unseen(Unseen::signal);
  return call.runtime.applies(Extension::scheduled_signals);
}

void Signals::point(const Call& call, const std::string& what) {
  const auto text = callback<std::string()>([&] { return what; });
  if (schedule(call)) call.park({.kind = OpKind::io, .cell = &signals_cell(call), .text = &text});
}

void Signals::publish(const Call& call) { call.publish(signals_cell(call)); }

void Signals::add_pending(const siginfo_t& info, Thread* target) {
  is_in_use = true;
  const auto is_same = [&](const Pending& other) {
    return other.info.si_signo == info.si_signo && other.target == target;
  };
  if (target != nullptr && !target->signals.can_receive) return;
  if (info.si_signo >= first_queued_signal || std::ranges::none_of(pending_, is_same))
    pending_.push_back({info, target});
}

void Signals::send(const Call& call, const siginfo_t& info, Thread* target) {
  call.runtime.fairness().note_progress();
  add_pending(info, target);
  route(call);
}

Thread* Signals::pick_receiver(const Call& call, const Pending& signal) {
  const int number = signal.info.si_signo;
  if (signal.target != nullptr) return wants_signal(*signal.target, number) ? signal.target : nullptr;
  if (!schedule(call)) return wants_signal(call.thread, number) ? &call.thread : nullptr;
  std::vector<Thread*> willing;
  for (const auto& thread : call.process.threads()) {
    if (wants_signal(*thread, number)) willing.push_back(thread.get());
  }
  return willing.empty() ? nullptr : willing[call.runtime.choose({static_cast<std::uint32_t>(willing.size())})];
}

void Signals::route(const Call& call) {
  for (std::size_t index = 0; index < pending_.size(); ++index) {
    Pending& signal = pending_[index];
    const int number = signal.info.si_signo;
    if (signal.receiver != nullptr && wants_signal(*signal.receiver, number)) continue;
    Thread* receiver = signal.receiver = pick_receiver(call, signal);
    if (receiver == nullptr) continue;
    const bool is_awaited = receiver->signals.awaited.contains(number);
    const SignalEffect effect = actions.effect_of(number);
    if (!is_awaited && effect == SignalEffect::none) {
      pending_.erase(pending_.begin() + static_cast<std::ptrdiff_t>(index--));
      continue;
    }
    if (!is_awaited && effect != SignalEffect::runs_handler) take_default_action(call, number);
    call.runtime.note([&](Tracer& names) { return name_of_signal(number) + " goes to " + names.of(*receiver->task); });
    is_awaited ? call.runtime.set(receiver->news, 1) : interrupt(call.runtime, *receiver);
  }
  update_descriptors();
}

void Signals::accept_arrivals(const Call& call) {
  while (const std::optional<siginfo_t> info = SignalActions::take_arrival()) send(call, *info, nullptr);
}

void Signals::discard(int signal) {
  std::erase_if(pending_, [&](const Pending& each) { return each.info.si_signo == signal; });
  update_descriptors();
}

SignalSet Signals::pending_for(const Thread& thread) const {
  SignalSet set;
  for (const Pending& signal : pending_) {
    if (signal.target == nullptr || signal.target == &thread) set = set | SignalSet::of({signal.info.si_signo});
  }
  return set;
}

SignalSet Signals::pending_anywhere() const {
  SignalSet set;
  for (const Pending& signal : pending_) set = set | SignalSet::of({signal.info.si_signo});
  return set;
}

siginfo_t* Signals::pending_from_timer(int id) {
  const auto found = std::ranges::find_if(
      pending_, [&](const Pending& signal) { return signal.info.si_code == SI_TIMER && signal.info.si_timerid == id; });
  return found != pending_.end() ? &found->info : nullptr;
}

bool Signals::is_due(const Pending& signal, const Thread& thread) {
  return signal.receiver == &thread && thread.signals.accepted().contains(signal.info.si_signo);
}

bool Signals::is_due(const Thread& thread) const {
  return std::ranges::any_of(pending_, [&](const Pending& signal) { return is_due(signal, thread); });
}

// As in Linux, a thread's own signals come before those of the process, and then the lowest number comes first.
template <class Test>
std::optional<siginfo_t> Signals::take_first(const Call& call, const Test& is_wanted) {
  const auto first = std::ranges::min_element(pending_, {}, [&](const Pending& signal) {
    return std::tuple(!is_wanted(signal), signal.target == nullptr, signal.info.si_signo);
  });
  if (first == pending_.end() || !is_wanted(*first)) return std::nullopt;
  const siginfo_t info = first->info;
  pending_.erase(first);
  update_descriptors();
  call.observe(signals_cell(call));
  call.tell(info.si_signo);
  return info;
}

std::optional<siginfo_t> Signals::take_due(const Call& call) {
  return take_first(call, [&](const Pending& signal) { return is_due(signal, call.thread); });
}

std::optional<siginfo_t> Signals::take(const Call& call, SignalSet wanted) {
  return take_first(call, [&](const Pending& signal) {
    return wanted.contains(signal.info.si_signo) && (signal.target == nullptr || signal.target == &call.thread);
  });
}

void Signals::update_descriptors() {
  for (Descriptor& descriptor : descriptors) {
    const bool is_readable = !(pending_anywhere() & descriptor.signals).empty();
    if (std::exchange(descriptor.is_readable, is_readable) == is_readable) continue;
    eventfd_t count = 1;
    is_readable ? eventfd_write(descriptor.number, count) : eventfd_read(descriptor.number, &count);
    Process::get().stir();
  }
}

void Signals::forget_descriptor(int number) {
  const auto known = std::ranges::find(descriptors, number, &Descriptor::number);
  if (known == descriptors.end()) return;
  if (const std::optional<int> copy = other_copy_of_event(number)) {
    known->number = *copy;
  } else {
    descriptors.erase(known);
  }
}

bool Signals::wake_for_arrivals() {
  if (!SignalActions::has_arrivals()) return false;
  for (const auto& thread : Process::get().threads()) {
    if (!thread->signals.is_interruptible) continue;
    is_in_use = true;
    interrupt(*Runtime::active(), *thread);
    return true;
  }
  return false;
}

// A handler that also handles faults only reports the program's end, as those of test frameworks do.
std::optional<int> Signals::handled_from_outside() const {
  constexpr SignalSet from_inside = SignalSet::of(
      {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGSYS, SIGPIPE, SIGALRM, SIGVTALRM, SIGPROF, SIGCHLD});
  SignalSet accepted;
  for (const auto& thread : Process::get().threads()) {
    if (thread->signals.can_receive) accepted = accepted | thread->signals.accepted();
  }
  for (SignalSet left = accepted - from_inside; !left.empty();) {
    const int signal = left.take_lowest();
    if (actions.effect_of(signal) == SignalEffect::runs_handler &&
        actions.of(signal).sa_handler != actions.of(SIGSEGV).sa_handler)
      return signal;
  }
  return std::nullopt;
}

// A handler may post a semaphore or write to a descriptor, but may not unlock a mutex or notify a condition.
std::string Signals::describe_outside_wait() const {
  const std::optional<int> handled = handled_from_outside();
  for (const auto& thread : Process::get().threads()) {
    if (!thread->signals.is_interruptible) continue;
    const char* call = thread->task->pending->kind == OpKind::acquire ? "sem_wait" : thread->blocked_in;
    if (call == nullptr || (!handled && (thread->blocked_in == nullptr || descriptors.empty()))) continue;
    return "every thread waits, and one is blocked in " + std::string(call) + ", perhaps for " +
           (handled ? "the handler of " + name_of_signal(*handled) : "a signalfd") +
           ". Signals from outside the program are not under control";
  }
  return {};
}

}  // namespace eggshell::detail::posix
