// Waiting for a signal: pause, sigsuspend, sigwait and signalfd.

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>

#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/polling.hpp"

namespace eggshell::detail::posix {
namespace {

int wait_for_handler(const char* function, const sigset_t* mask) {
  const MaskForWait during(mask);
  return cancellably([&](Call& call) {
    // A handler that runs here comes too early to end the wait.
    call.process.signals.point(call, function);
    while (await_descriptors(call, function, {}, Limit::none())) continue;
    return call.fail(EINTR);
  });
}

/// Returns no value if the limit passes, a handler runs or the thread is cancelled.
std::optional<siginfo_t> await_signal(const Call& call, const char* function, SignalSet wanted, const Limit& limit) {
  Signals& signals = call.process.signals;
  for (bool may_wait = !limit.only_tries;;) {
    if (call.is_cancelled() || call.interruption != Interruption::none) return std::nullopt;
    signals.timers.fire(call);
    const std::optional<siginfo_t> info = signals.take(call, wanted);
    if (!info) call.self.spin_detector.note_pause();
    call.has_taken_effect = info.has_value();
    if (info || !may_wait) return info;
    call.thread.signals.awaited = wanted;
    may_wait = await_descriptors(call, function, {}, limit);
    call.thread.signals.awaited = {};
  }
}

int take_signal(const char* function, const sigset_t* wanted, siginfo_t* taken, const timespec* span) {
  return cancellably([&](Call& call) {
    call.process.signals.point(call, function);
    const bool only_tries = span != nullptr && span->tv_sec == 0 && span->tv_nsec == 0;
    const Limit limit = only_tries ? Limit::at_once() : within(call, span);
    if (limit.is_invalid) return call.fail(EINVAL);
    std::optional<siginfo_t> info = await_signal(call, function, SignalSet::blockable(*wanted), limit);
    if (!info) return call.fail(call.interruption != Interruption::none ? EINTR : EAGAIN);
    // glibc reports a signal from `raise` as one from `kill`.
    if (info->si_code == SI_TKILL) info->si_code = SI_USER;
    if (taken != nullptr) *taken = *info;
    return info->si_signo;
  });
}

Signals::Descriptor* find_signal_descriptor(int number) {
  const tsan::IgnoreScope ignored;
  std::vector<Signals::Descriptor>& all = Process::get().signals.descriptors;
  const auto found =
      std::ranges::find_if(all, [&](const Signals::Descriptor& each) { return is_copy_of_event(each.number, number); });
  return found != all.end() ? &*found : nullptr;
}

signalfd_siginfo record_of(const siginfo_t& info) {
  signalfd_siginfo record{};
  record.ssi_signo = static_cast<std::uint32_t>(info.si_signo);
  record.ssi_code = info.si_code;
  if (info.si_code == SI_TIMER) {
    record.ssi_tid = static_cast<std::uint32_t>(info.si_timerid);
    record.ssi_overrun = static_cast<std::uint32_t>(info.si_overrun);
  } else {
    record.ssi_pid = static_cast<std::uint32_t>(info.si_pid);
    record.ssi_uid = info.si_uid;
  }
  if (info.si_signo == SIGCHLD && info.si_code > 0) {
    record.ssi_status = info.si_status;
  } else {
    record.ssi_int = info.si_int;
    record.ssi_ptr = address_of(info.si_ptr);
  }
  return record;
}

ssize_t read_signals(Call& call, int descriptor, SignalSet wanted, std::span<std::byte> buffer) {
  if (buffer.size() < sizeof(signalfd_siginfo)) return call.fail(EINVAL);
  Signals& signals = call.process.signals;
  signals.point(call, "read on a signalfd");
  const Limit limit = (fcntl(descriptor, F_GETFL) & O_NONBLOCK) != 0 ? Limit::at_once() : Limit::none();
  if (limit.only_tries && (signals.pending_for(call.thread) & wanted).empty() &&
      !(signals.pending_anywhere() & wanted).empty())
    call.refuse("read on a signalfd while one of its signals is pending for another thread");
  std::optional<siginfo_t> info = await_signal(call, "read on a signalfd", wanted, limit);
  while (!info && call.restarts(limit)) info = await_signal(call, "read on a signalfd", wanted, limit);
  if (!info) return call.fail(call.interruption != Interruption::none ? EINTR : EAGAIN);
  std::size_t done = 0;
  while (info) {
    const signalfd_siginfo record = record_of(*info);
    std::ranges::copy(std::as_bytes(std::span(&record, 1)), buffer.subspan(done).begin());
    done += sizeof record;
    info = buffer.size() - done >= sizeof record ? signals.take(call, wanted) : std::nullopt;
  }
  return static_cast<ssize_t>(done);
}

}  // namespace

EGGSHELL_INTERPOSE(int, pause, ) {
  EGGSHELL_ONLY_IN_TASKS(pause, );
  return wait_for_handler("pause", nullptr);
}

EGGSHELL_INTERPOSE(int, sigsuspend, const sigset_t* mask) {
  EGGSHELL_ONLY_IN_TASKS(sigsuspend, mask);
  return wait_for_handler("sigsuspend", mask);
}

EGGSHELL_INTERPOSE(int, __xpg_sigpause, int signal) {
  EGGSHELL_ONLY_IN_TASKS(__xpg_sigpause, signal);
  sigset_t mask{};
  running_thread().signals.mask.copy_to(mask);
  return sigdelset(&mask, signal) == 0 ? wait_for_handler("sigpause", &mask) : -1;
}

EGGSHELL_INTERPOSE(int, sigwait, const sigset_t* signals, int* taken) {
  EGGSHELL_ONLY_IN_TASKS(sigwait, signals, taken);
  const int saved = errno;
  int signal = -1;
  while (signal < 0) signal = take_signal("sigwait", signals, nullptr, nullptr);
  errno = saved;
  *taken = signal;
  return 0;
}

EGGSHELL_INTERPOSE(int, sigwaitinfo, const sigset_t* signals, siginfo_t* taken) {
  EGGSHELL_ONLY_IN_TASKS(sigwaitinfo, signals, taken);
  return take_signal("sigwaitinfo", signals, taken, nullptr);
}

EGGSHELL_INTERPOSE(int, sigtimedwait, const sigset_t* signals, siginfo_t* taken, const timespec* span) {
  EGGSHELL_ONLY_IN_TASKS(sigtimedwait, signals, taken, span);
  return take_signal("sigtimedwait", signals, taken, span);
}

EGGSHELL_INTERPOSE(int, sigpending, sigset_t* pending) {
  EGGSHELL_ONLY_IN_TASKS(sigpending, pending);
  const Call call;
  call.process.signals.point(call, "sigpending");
  call.process.signals.accept_arrivals(call);
  call.self.spin_detector.note_pause();
  (call.process.signals.pending_for(call.thread) & call.thread.signals.mask).copy_to(*pending);
  return 0;
}

EGGSHELL_INTERPOSE(int, signalfd, int descriptor, const sigset_t* signals, int flags) {
  EGGSHELL_ONLY_IN_TASKS(signalfd, descriptor, signals, flags);
  static_assert(int{SFD_CLOEXEC} == int{EFD_CLOEXEC} && int{SFD_NONBLOCK} == int{EFD_NONBLOCK});
  Call call;
  if ((flags & ~(SFD_CLOEXEC | SFD_NONBLOCK)) != 0) return call.fail(EINVAL);
  if (descriptor == -1) {
    descriptor = eventfd(0, flags);
    if (descriptor < 0) return call.fail(errno);
    call.process.signals.descriptors.push_back({descriptor, {}});
  }
  Signals::Descriptor* known = find_signal_descriptor(descriptor);
  if (known == nullptr) return call.fail(fcntl(descriptor, F_GETFD) < 0 ? EBADF : EINVAL);
  known->signals = SignalSet::blockable(*signals);
  call.process.signals.update_descriptors();
  return descriptor;
}

bool is_signal_descriptor(int descriptor) { return find_signal_descriptor(descriptor) != nullptr; }

std::optional<ssize_t> read_signal_descriptor(int descriptor, std::span<std::byte> buffer) {
  const Signals::Descriptor* known = find_signal_descriptor(descriptor);
  if (known == nullptr) return std::nullopt;
  const SignalSet wanted = known->signals;
  return cancellably([&](Call& call) { return read_signals(call, descriptor, wanted, buffer); });
}

}  // namespace eggshell::detail::posix
