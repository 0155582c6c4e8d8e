// poll, select and epoll. The kernel says what is ready, and the runtime does the waiting.

#include "unmodified/posix/polling.hpp"

#include <sys/epoll.h>
#include <sys/select.h>

#include "base/memory_file.hpp"
#include "unmodified/posix/clocks.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr const char* descriptors_kind = "descriptors";

/// Null for the negative number that means no limit.
const timespec* from_milliseconds(int count, timespec& room) {
  room = timespec_of(std::chrono::milliseconds(count));
  return count < 0 ? nullptr : &room;
}

/// `look` calls the real function with a timeout of zero, and returns its result. If that is positive, it has set
/// `revents` for the descriptors that are ready. It is given the descriptors as they were waited for, which differ
/// where another thread has closed one.
template <class Look>
int wait_for_any(const char* function, std::span<pollfd> awaited, const timespec* span, const Look& look) {
  return cancellably([&](Call& call) {
    const Limit limit = within(call, span);
    if (limit.is_invalid) return call.fail(EINVAL);
    io_point(call, function);
    std::vector<pollfd> held(awaited.begin(), awaited.end());
    for (bool has_time = span == nullptr || span->tv_sec != 0 || span->tv_nsec != 0;;) {
      const int ready = look(std::span<const pollfd>(held));
      const int error = errno;
      if (ready == 0) call.self.spin_detector.note_pause();
      for (const pollfd& each : awaited) {
        if (ready > 0 && each.revents != 0) call.process.descriptors.order.acquire(each.fd);
      }
      if (ready != 0 || !has_time) {
        return_copies(call, held, awaited);
        call.has_taken_effect = ready > 0;
        return ready < 0 ? call.fail(error) : call.tell(ready);
      }
      has_time = await_descriptors(call, function, held, limit);
      if (call.interruption == Interruption::none) continue;
      return_copies(call, held, awaited);
      return call.fail(EINTR);
    }
  });
}

int poll_within(const char* function, pollfd* descriptors, nfds_t count, const timespec* span) {
  return wait_for_any(function, {descriptors, count}, span,
                      [&](std::span<const pollfd> /*held*/) { return poll(descriptors, count, 0); });
}

int select_within(int count, const std::array<fd_set*, 3>& sets, const timespec* span) {
  constexpr std::array<short, 3> events{POLLIN, POLLOUT, POLLPRI};
  std::array<fd_set, 3> asked{};
  std::array<pollfd, FD_SETSIZE> awaited{};
  std::size_t used = 0;
  for (int descriptor = 0; descriptor < std::min(count, FD_SETSIZE); ++descriptor) {
    int wanted = 0;
    for (std::size_t set = 0; set < sets.size(); ++set) {
      if (sets[set] == nullptr || !FD_ISSET(descriptor, sets[set])) continue;
      FD_SET(descriptor, &asked[set]);
      wanted |= events[set];
    }
    if (wanted != 0) awaited[used++] = {descriptor, static_cast<short>(wanted), 0};
  }
  return wait_for_any("select", std::span(awaited).first(used), span, [&](std::span<const pollfd> /*held*/) {
    for (std::size_t set = 0; set < sets.size(); ++set) {
      if (sets[set] != nullptr) *sets[set] = asked[set];
    }
    timeval no_time{};
    const int ready = select(count, sets[0], sets[1], sets[2], &no_time);
    if (ready > 0 && tsan::follows_order()) poll(awaited.data(), used, 0);
    return ready;
  });
}

}  // namespace

void io_point(const Call& call, const char* function) {
  const auto text = callback<std::string()>([&] { return std::string(function); });
  // All descriptors share one cell, so any two uses of descriptors conflict. That is not enough for a proof, because
  // the kernel's state also changes in calls that are no scheduling points.
  note_unseen(Unseen::descriptor);
  call.park({.kind = OpKind::io, .cell = &call.process.object(0, descriptors_kind).cell, .text = &text});
  call.process.descriptors.fire_timers(call.runtime.timers().now());
}

bool await_descriptors(const Call& call, const char* function, std::span<pollfd> awaited, const Limit& limit) {
  // A wait for a signal comes here too, with no descriptor.
  if (!awaited.empty()) note_unseen(Unseen::descriptor);
  Descriptors& descriptors = call.process.descriptors;
  Timers& timers = call.runtime.timers();
  std::optional<Alarm> alarm = limit.alarm;
  for (const Descriptors::Timer& timer : descriptors.timers) {
    if (!timer.due || (alarm && *timer.due >= alarm->due)) continue;
    // A periodic timer that nobody reads would otherwise keep a deadlocked program going for ever.
    if (timer.can_end_wait(awaited) || !call.runtime.applies(Extension::linux_semantics))
      alarm = Alarm{*timer.due, timer.any_time};
  }
  Cell& news = call.thread.news;
  news.key = Key{~raw(call.self.key)};
  call.runtime.adopt(news);
  call.runtime.set(news, 0);
  call.thread.awaited = awaited;
  call.thread.blocked_in = function;
  ++descriptors.waiters;
  const auto text = callback<std::string()>([&] { return std::string(function); });
  call.park(
      {.kind = OpKind::await_io, .cell = &news, .waits = Waits::for_guard, .guard = Guard::differs(0), .text = &text},
      alarm, Cancelling::at_this_point);
  --descriptors.waiters;
  call.thread.awaited = {};
  call.thread.blocked_in = nullptr;
  descriptors.fire_timers(timers.now());
  call.process.stir();
  call.observe_in_trials(call.process.object(0, descriptors_kind).cell);
  return !call.is_cancelled() && call.interruption == Interruption::none &&
         !(limit.alarm && limit.alarm->due <= timers.now());
}

void rouse_descriptor_waiters(const Call& call) {
  for (const auto& thread : call.process.threads()) {
    if (!thread->awaited.empty()) call.runtime.set(thread->news, 1);
  }
}

void lend_to_waiters(const Call& call, int descriptor) {
  for (const auto& thread : call.process.threads()) {
    for (pollfd& each : thread->awaited) {
      if (each.fd == descriptor && call.runtime.applies(Extension::linux_semantics))
        each.fd = copy_out_of_the_way(descriptor);
    }
  }
}

void return_copies(const Call& call, std::span<pollfd> awaited, std::span<const pollfd> given) {
  for (std::size_t index = 0; index < awaited.size(); ++index) {
    const int copy = std::exchange(awaited[index].fd, given[index].fd);
    if (copy == given[index].fd) continue;
    call.process.descriptors.forget_timer(copy);
    call.process.signals.forget_descriptor(copy);
    close(copy);
    call.process.stir();
  }
}

void after_io(const Call& call) {
  Cell& kernel = call.process.object(0, descriptors_kind).cell;
  call.publish_in_trials(kernel);
  call.observe_in_trials(kernel);
  call.process.stir();
  call.point_after();
}

EGGSHELL_INTERPOSE(int, poll, pollfd* descriptors, nfds_t count, int milliseconds) {
  EGGSHELL_ONLY_IN_TASKS(poll, descriptors, count, milliseconds);
  timespec span{};
  return poll_within("poll", descriptors, count, from_milliseconds(milliseconds, span));
}

EGGSHELL_INTERPOSE(int, __poll_chk, pollfd* descriptors, nfds_t count, int milliseconds, std::size_t /*room*/) {
  return interposed_poll(descriptors, count, milliseconds);
}

EGGSHELL_INTERPOSE(int, ppoll, pollfd* descriptors, nfds_t count, const timespec* span, const sigset_t* mask) {
  EGGSHELL_ONLY_IN_TASKS(ppoll, descriptors, count, span, mask);
  const MaskForWait during(mask);
  return poll_within("ppoll", descriptors, count, span);
}

EGGSHELL_INTERPOSE(int, __ppoll_chk, pollfd* descriptors, nfds_t count, const timespec* span, const sigset_t* mask,
                   std::size_t /*room*/) {
  return interposed_ppoll(descriptors, count, span, mask);
}

EGGSHELL_INTERPOSE(int, select, int count, fd_set* reads, fd_set* writes, fd_set* errors, timeval* limit) {
  EGGSHELL_ONLY_IN_TASKS(select, count, reads, writes, errors, limit);
  if (limit == nullptr) return select_within(count, {reads, writes, errors}, nullptr);
  using std::chrono::microseconds;
  const Timers& timers = Runtime::active()->timers();
  const Nanoseconds length = std::chrono::seconds(limit->tv_sec) + microseconds(limit->tv_usec);
  const Nanoseconds end = timers.now() + length;
  const timespec span = timespec_of(length);
  const int ready = select_within(count, {reads, writes, errors}, &span);
  const timespec left = timespec_of(std::max(end - timers.now(), Nanoseconds::zero()));
  *limit = {left.tv_sec, Nanoseconds(left.tv_nsec) / microseconds(1)};
  return ready;
}

EGGSHELL_INTERPOSE(int, pselect, int count, fd_set* reads, fd_set* writes, fd_set* errors, const timespec* span,
                   const sigset_t* mask) {
  EGGSHELL_ONLY_IN_TASKS(pselect, count, reads, writes, errors, span, mask);
  const MaskForWait during(mask);
  return select_within(count, {reads, writes, errors}, span);
}

EGGSHELL_INTERPOSE(int, epoll_pwait, int set, epoll_event* events, int most, int milliseconds, const sigset_t* mask) {
  EGGSHELL_ONLY_IN_TASKS(epoll_pwait, set, events, most, milliseconds, mask);
  const MaskForWait during(mask);
  std::array awaited{pollfd{set, POLLIN, 0}};
  timespec span{};
  return wait_for_any("epoll_wait", awaited, from_milliseconds(milliseconds, span), [&](std::span<const pollfd> held) {
    awaited.front().revents = POLLIN;
    return epoll_wait(held.front().fd, events, most, 0);
  });
}

EGGSHELL_INTERPOSE(int, epoll_wait, int set, epoll_event* events, int most, int milliseconds) {
  return interposed_epoll_pwait(set, events, most, milliseconds, nullptr);
}

}  // namespace eggshell::detail::posix
