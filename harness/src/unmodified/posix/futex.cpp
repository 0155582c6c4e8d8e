// syscall(), through which libstdc++ waits for futures, latches, barriers, semaphores and atomics.

#include <linux/futex.h>
#include <sys/random.h>
#include <sys/syscall.h>

#include <bit>
#include <map>

#include "base/source_frames.hpp"
#include "runtime/weak/weak_memory.hpp"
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

/// The arguments of the system call. Some operations pass a second count in place of `time`.
struct FutexCall {
  const std::uint32_t* word;
  int operation;
  std::uint32_t value;
  const timespec* time;
  std::uint32_t* other_word;
  std::uint32_t last;
  std::uintptr_t return_address;

  [[nodiscard]] int command() const { return operation & FUTEX_CMD_MASK; }
  [[nodiscard]] int count() const { return static_cast<int>(value); }
  [[nodiscard]] int second_count() const { return static_cast<int>(address_of(time)); }
};

/// With no debug information the answer is no, since the standard library's code may have been inlined there.
bool is_known_as_users_call(std::uintptr_t return_address) {
  static std::map<std::uintptr_t, bool> answers;
  const auto [answer, is_new] = answers.try_emplace(return_address);
  if (is_new) {
    const SourceFrame caller = source_frames_at(return_address - 1).front();
    answer->second = caller.is_users && caller.line != 0;
  }
  return answer->second;
}

// A notifier may skip its system call if it reads that nobody waits, which is safe only with a fence before that read.
// libstdc++'s notifier has none. So that its users get no alarm, a sleep that may be the library's lets no thread miss
// what the sleeper has stored.
void order_before_sleep(WeakMemory& weak, const FutexCall& given) {
  if (!weak.read_futex_word(address_of(given.word), given.value) || !is_known_as_users_call(given.return_address))
    weak.make_past_visible();
}

int wait_on_futex(Call& call, const FutexCall& given, const Limit& limit, std::uint32_t mask = FUTEX_BITSET_MATCH_ANY) {
  const std::uint32_t* word = given.word;
  if (limit.is_invalid) return call.fail(EINVAL);
  Cell& cell = call.object(word, futex_kind).cell;
  call.point(OpKind::begin_wait, cell);
  touch_memory(call.runtime, {address_of(word), sizeof *word}, Access::read);
  if (is_provable() && !call.runtime.has_seen(Fact::unseen_effect) && !is_known_as_atomic(call, word))
    note_unseen(Unseen::futex);
  if (call.tell(*word != given.value)) {
    call.runtime.note([](Tracer& /*names*/) { return "its value has changed already"; });
    return call.fail(EAGAIN);
  }
  call.thread.futex_word = address_of(word);
  call.thread.futex_mask = mask;
  if (WeakMemory* weak = call.runtime.weak_memory()) order_before_sleep(*weak, given);
  const bool woken = call.sleep(cell, limit, Cancelling::never);
  call.thread.futex_word = 0;
  call.observe_in_trials(cell);
  if (!call.restarts(limit) && call.interruption != Interruption::none) return call.fail(EINTR);
  return woken ? 0 : call.fail(ETIMEDOUT);
}

/// The threads that a wake with this mask could end. One that was requeued is still parked at its first word's cell.
std::vector<Thread*> sleepers_on(const Call& call, const std::uint32_t* word, std::uint32_t mask) {
  std::vector<Thread*> sleepers;
  for (const auto& thread : call.process.threads()) {
    if (thread->futex_word == address_of(word) && (thread->futex_mask & mask) != 0 && !thread->task->running_on &&
        thread->task != &call.self)
      sleepers.push_back(thread.get());
  }
  std::ranges::sort(sleepers, [](const Thread* one, const Thread* other) { return one->task->precedes(*other->task); });
  return sleepers;
}

/// Keeps `most` of the threads. The kernel promises no order, so the strategy says which.
std::vector<Thread*> choose_sleepers(const Call& call, std::vector<Thread*> all, std::size_t most) {
  if (all.size() <= most) return all;
  std::vector<Thread*> chosen;
  while (chosen.size() < most) {
    const auto place = all.begin() + call.runtime.choose({static_cast<std::uint32_t>(all.size())});
    chosen.push_back(*place);
    all.erase(place);
  }
  return chosen;
}

std::size_t wake_matching(const Call& call, const std::uint32_t* word, std::size_t most, std::uint32_t mask) {
  Cell& cell = call.object(word, futex_kind).cell;
  call.publish_in_trials(cell);
  call.runtime.touch(cell.key, cell.word, true);
  if (most == 0) return 0;
  const std::vector<Thread*> sleepers = sleepers_on(call, word, mask);
  std::size_t parked = 0;
  for (const Task* task = cell.waiters; task != nullptr; task = task->next_waiter) ++parked;
  const auto is_parked_here = [&](const Thread* thread) { return thread->task->pending->cell == &cell; };
  if (parked == sleepers.size() && std::ranges::all_of(sleepers, is_parked_here)) return call.wake(cell, most);

  const std::vector<Thread*> woken = choose_sleepers(call, sleepers, most);
  if (call.runtime.is_unwinding()) return 0;
  if (woken.empty()) call.runtime.note([](Tracer& /*names*/) { return "no waiter matches its word and mask"; });
  for (const Thread* thread : woken) {
    call.runtime.note([&](Tracer& names) { return "wakes " + names.of(*thread->task); });
    call.runtime.wake(*thread->task);
  }
  call.runtime.handoffs += woken.size();
  return woken.size();
}

/// The scheduling point before an operation that wakes `most` threads.
void point_before_wake(const Call& call, const std::uint32_t* word, std::size_t most) {
  call.point(most == 1 ? OpKind::notify_one : OpKind::notify_all, call.object(word, futex_kind).cell);
}

long finish_wake(const Call& call, std::size_t count) {
  call.point_after();
  return call.tell(static_cast<long>(count));
}

long wake_futex(const Call& call, const std::uint32_t* word, std::size_t most,
                std::uint32_t mask = FUTEX_BITSET_MATCH_ANY) {
  point_before_wake(call, word, most);
  return finish_wake(call, wake_matching(call, word, most, mask));
}

/// A wake ends one wait even if its count is zero or negative.
std::size_t at_least_one(int count) { return static_cast<std::size_t>(std::max(count, 1)); }

long requeue_futex(Call& call, const FutexCall& given) {
  if (given.count() < 0 || given.second_count() < 0) return call.fail(EINVAL);
  const auto most = static_cast<std::size_t>(given.count());
  point_before_wake(call, given.word, most);
  if (given.command() == FUTEX_CMP_REQUEUE && call.tell(*given.word != given.last)) return call.fail(EAGAIN);
  const std::size_t woken = wake_matching(call, given.word, most, FUTEX_BITSET_MATCH_ANY);
  const std::vector<Thread*> moved = choose_sleepers(call, sleepers_on(call, given.word, FUTEX_BITSET_MATCH_ANY),
                                                     static_cast<std::size_t>(given.second_count()));
  const Cell& other = call.object(given.other_word, futex_kind).cell;
  call.runtime.touch(other.key, other.word, true);
  for (Thread* thread : moved) {
    thread->futex_word = address_of(given.other_word);
    call.runtime.note([&](Tracer& names) { return "moves " + names.of(*thread->task) + " to " + names.of(other); });
  }
  return finish_wake(call, woken + moved.size());
}

/// The fields of the last argument of FUTEX_WAKE_OP.
struct WakeOperation {
  std::int32_t comparand : 12;
  std::int32_t operand : 12;
  std::uint32_t comparison : 4;
  std::uint32_t change : 3;
  std::uint32_t shifts : 1;
};

long change_and_wake_futexes(Call& call, const FutexCall& given) {
  const auto how = std::bit_cast<WakeOperation>(given.last);
  if (how.change > FUTEX_OP_XOR || how.comparison > FUTEX_OP_CMP_GE) return call.fail(ENOSYS);
  point_before_wake(call, given.word, at_least_one(given.count()));
  const auto plain = static_cast<std::uint32_t>(how.operand);
  const std::uint32_t operand = how.shifts != 0 ? 1U << (plain % 32U) : plain;
  const std::uint32_t old = *given.other_word;
  // These two are in the order of the kernel's constants.
  *given.other_word = std::array{operand, old + operand, old | operand, old & ~operand, old ^ operand}.at(how.change);
  const std::strong_ordering order = static_cast<std::int32_t>(old) <=> std::int32_t{how.comparand};
  const bool passes = std::array{std::is_eq(order),   std::is_neq(order), std::is_lt(order),
                                 std::is_lteq(order), std::is_gt(order),  std::is_gteq(order)}
                          .at(how.comparison);
  std::size_t woken = wake_matching(call, given.word, at_least_one(given.count()), FUTEX_BITSET_MATCH_ANY);
  if (passes)
    woken += wake_matching(call, given.other_word, at_least_one(given.second_count()), FUTEX_BITSET_MATCH_ANY);
  return finish_wake(call, woken);
}

/// Whether the operation is modelled exactly. `bits` is the last argument of the call.
bool is_plain_futex_use(int command, std::uint32_t bits) {
  const bool has_bits = command == FUTEX_WAIT_BITSET || command == FUTEX_WAKE_BITSET;
  return has_bits ? bits == FUTEX_BITSET_MATCH_ANY : command == FUTEX_WAIT || command == FUTEX_WAKE;
}

/// Release 0.1 woke every waiter for the forms that pick or move some.
long wake_as_first_release(Call& call, const FutexCall& given) {
  if (given.command() == FUTEX_CMP_REQUEUE && *given.word != given.last) return call.fail(EAGAIN);
  const bool has_count = is_plain_futex_use(given.command(), given.last);
  return wake_futex(call, given.word, has_count ? given.value : std::numeric_limits<std::size_t>::max());
}

long use_futex(const FutexCall& given) {
  Call call;
  const int command = given.command();
  const bool is_realtime = (given.operation & FUTEX_CLOCK_REALTIME) != 0;
  const bool is_wait = command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET;
  const bool is_plain = is_plain_futex_use(command, given.last);
  if (!is_plain) note_unseen(Unseen::futex);
  if (address_of(given.word) % sizeof *given.word != 0) return call.fail(EINVAL);
  if ((command == FUTEX_WAIT_BITSET || command == FUTEX_WAKE_BITSET) && given.last == 0) return call.fail(EINVAL);
  if (!is_wait && (!is_plain || given.count() < 0) && command != FUTEX_WAKE_OP &&
      !call.runtime.applies(Extension::linux_semantics))
    return wake_as_first_release(call, given);
  switch (command) {
    case FUTEX_WAIT: return wait_on_futex(call, given, within(call, given.time));
    case FUTEX_WAIT_BITSET:
      return wait_on_futex(call, given, until(call, is_realtime ? CLOCK_REALTIME : CLOCK_MONOTONIC, given.time),
                           given.last);
    case FUTEX_WAKE: return wake_futex(call, given.word, at_least_one(given.count()));
    case FUTEX_WAKE_BITSET: return wake_futex(call, given.word, at_least_one(given.count()), given.last);
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE: return requeue_futex(call, given);
    case FUTEX_WAKE_OP: return change_and_wake_futexes(call, given);
    case FUTEX_LOCK_PI:
    case FUTEX_LOCK_PI2:
    case FUTEX_TRYLOCK_PI:
    case FUTEX_UNLOCK_PI:
    case FUTEX_WAIT_REQUEUE_PI:
    case FUTEX_CMP_REQUEUE_PI:
      call.refuse("futex with priority inheritance (the operation " + std::to_string(command) + ')');
    default: call.refuse("futex with the operation " + std::to_string(command));
  }
}

}  // namespace

// The real function is variadic, but its arguments are passed in the same way as these.
EGGSHELL_INTERPOSE(long, syscall, long number, long first, long second, long third, long fourth, long fifth,
                   long sixth) {
  switch (is_controlled() ? number : -1) {
    case SYS_futex:
      return use_futex({reinterpret_cast<const std::uint32_t*>(first), static_cast<int>(second),
                        static_cast<std::uint32_t>(third), reinterpret_cast<const timespec*>(fourth),
                        reinterpret_cast<std::uint32_t*>(fifth), static_cast<std::uint32_t>(sixth),
                        address_of(__builtin_return_address(0))});
    case SYS_futex_waitv: Call().refuse("futex_waitv");
    case SYS_gettid: return gettid();
    case SYS_sched_yield: return sched_yield();
    case SYS_clock_gettime: return clock_gettime(static_cast<clockid_t>(first), reinterpret_cast<timespec*>(second));
    case SYS_getrandom:
      return getrandom(reinterpret_cast<void*>(first), static_cast<std::size_t>(second), static_cast<unsigned>(third));
    case SYS_clone:
    case SYS_clone3: Call().refuse("clone", ", so a thread would have escaped");
    default:
      if (is_controlled()) {
        note_unseen(Unseen::system_call);
        if (const auto result = make_signal_system_call(number, {first, second, third, fourth})) return *result;
        if (const auto result = try_scheduling_call(number, first, second, third)) return *result;
      }
      return EGGSHELL_REAL(syscall)(number, first, second, third, fourth, fifth, sixth);
  }
}

}  // namespace eggshell::detail::posix
