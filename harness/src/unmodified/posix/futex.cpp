// syscall(), through which libstdc++ waits for futures, latches, barriers, semaphores and atomics.

#include <linux/futex.h>
#include <sys/random.h>
#include <sys/syscall.h>

#include "unmodified/posix/clocks.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr const char* futex_kind = "futex";

/// Whether the run has made an atomic operation on the word. Plain writes to it would conflict with no step.
bool is_known_as_atomic(const Call& call, const std::uint32_t* word) {
  return std::any_of(call.process.objects.begin(), call.process.objects.end(), [&](const Object& object) {
    return object.address == address_of(word) && object.kind != futex_kind;
  });
}

int wait_on_futex(Call& call, const std::uint32_t* word, std::uint32_t expected, const Limit& limit) {
  if (limit.is_invalid) return call.fail(EINVAL);
  Cell& cell = call.object(word, futex_kind).cell;
  call.point(OpKind::begin_wait, cell);
  touch_memory(call.runtime, {address_of(word), sizeof *word}, Access::read);
  if (is_provable() && !call.runtime.has_seen(Fact::unseen_effect) && !is_known_as_atomic(call, word))
    note_unseen(Unseen::futex);
  if (call.tell(*word != expected)) {
    call.runtime.note([](Tracer& /*names*/) { return "its value has changed already"; });
    return call.fail(EAGAIN);
  }
  const bool woken = call.sleep(cell, limit, Cancelling::never);
  call.observe_in_trials(cell);
  return woken ? 0 : call.fail(ETIMEDOUT);
}

long wake_futex(const Call& call, const std::uint32_t* word, std::size_t most) {
  Cell& cell = call.object(word, futex_kind).cell;
  call.point(most == 1 ? OpKind::notify_one : OpKind::notify_all, cell);
  call.publish_in_trials(cell);
  const std::size_t woken = call.wake(cell, most);
  call.point_after();
  return call.tell(static_cast<long>(woken));
}

/// Whether the operation is modelled exactly. `bits` is the last argument of the call.
bool is_plain_futex_use(int command, std::uint32_t bits) {
  const bool has_bits = command == FUTEX_WAIT_BITSET || command == FUTEX_WAKE_BITSET;
  return has_bits ? bits == FUTEX_BITSET_MATCH_ANY : command == FUTEX_WAIT || command == FUTEX_WAKE;
}

long use_futex(const std::uint32_t* word, int operation, std::uint32_t value, const timespec* time,
               std::uint32_t last) {
  constexpr std::size_t everyone = std::numeric_limits<std::size_t>::max();
  Call call;
  const clockid_t clock = (operation & FUTEX_CLOCK_REALTIME) != 0 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  if (!is_plain_futex_use(operation & FUTEX_CMD_MASK, last)) note_unseen(Unseen::futex);
  // Any waiter may wake for no reason, so waking all of them serves for the forms that pick or move some.
  switch (operation & FUTEX_CMD_MASK) {
    case FUTEX_WAIT: return wait_on_futex(call, word, value, within(call, time));
    case FUTEX_WAIT_BITSET: return wait_on_futex(call, word, value, until(call, clock, time));
    case FUTEX_WAKE: return wake_futex(call, word, std::max(value, 1U));
    case FUTEX_WAKE_BITSET:
      return wake_futex(call, word, last == FUTEX_BITSET_MATCH_ANY ? std::max(value, 1U) : everyone);
    case FUTEX_REQUEUE: return wake_futex(call, word, everyone);
    case FUTEX_CMP_REQUEUE: return *word == last ? wake_futex(call, word, everyone) : call.fail(EAGAIN);
    default: call.refuse("futex with the operation " + std::to_string(operation & FUTEX_CMD_MASK));
  }
}

}  // namespace

// The real function is variadic, but its arguments are passed in the same way as these.
EGGSHELL_INTERPOSE(long, syscall, long number, long first, long second, long third, long fourth, long fifth,
                   long sixth) {
  switch (is_controlled() ? number : -1) {
    case SYS_futex:
      return use_futex(reinterpret_cast<const std::uint32_t*>(first), static_cast<int>(second),
                       static_cast<std::uint32_t>(third), reinterpret_cast<const timespec*>(fourth),
                       static_cast<std::uint32_t>(sixth));
    case SYS_gettid: return gettid();
    case SYS_sched_yield: return sched_yield();
    case SYS_clock_gettime: return clock_gettime(static_cast<clockid_t>(first), reinterpret_cast<timespec*>(second));
    case SYS_getrandom:
      return getrandom(reinterpret_cast<void*>(first), static_cast<std::size_t>(second), static_cast<unsigned>(third));
    case SYS_clone:
    case SYS_clone3: Call().refuse("clone", ", so a thread would have escaped");
    default:
      if (is_controlled()) note_unseen(Unseen::system_call);
      return EGGSHELL_REAL(syscall)(number, first, second, third, fourth, fifth, sixth);
  }
}

}  // namespace eggshell::detail::posix
