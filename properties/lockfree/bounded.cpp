// The structures of a fixed size: Chase and Lev's deque, a ring buffer and a sequence lock. No operation waits, so a
// workload has finitely many schedules and dpor can finish.

#include <array>
#include <eggshell/ensure.hpp>

#include "properties/lockfree/workload.hpp"

namespace lockfree {
namespace {

/// A circular array, indexed by a count that only grows.
class CircularSlots {
 public:
  static constexpr int capacity = 2;

  eggshell::atomic<int>& operator[](int index) { return slots_.at(static_cast<std::size_t>(index % capacity)); }

 private:
  std::array<eggshell::atomic<int>, capacity> slots_{{{0, "slot0"}, {0, "slot1"}}};
};

/// The owner pushes and takes at the bottom, and thieves steal from the top. The array does not grow.
class ChaseLevDeque {
 public:
  enum class Fault : std::uint8_t {
    none,
    no_push_fence,
    no_take_fence,
    no_steal_fence,
    relaxed_steal,
    unclaimed_last,
    late_read
  };

  explicit ChaseLevDeque(Planted<Fault> fault) : fault_(fault) {}

  bool push(int item) {
    const int bottom = bottom_.load(relaxed);
    if (bottom - top_.load(acquire) >= CircularSlots::capacity) return false;
    slots_[bottom].store(item, relaxed);
    eggshell::atomic_thread_fence(fault_.order(release, Fault::no_push_fence));
    bottom_.store(bottom + 1, relaxed);
    return true;
  }

  std::optional<int> take() {
    const int last = bottom_.load(relaxed) - 1;
    bottom_.store(last, relaxed);
    // With the fence in `steal`: either the thief sees the new bottom, or the owner sees the new top.
    eggshell::atomic_thread_fence(fault_.order(seq_cst, Fault::no_take_fence));
    const int top = top_.load(relaxed);
    if (top < last || (top == last && fault_.is(Fault::unclaimed_last))) return slots_[last].load(relaxed);
    const bool has_won = top == last && claim(top);
    bottom_.store(last + 1, relaxed);
    return has_won ? std::optional(slots_[last].load(relaxed)) : std::nullopt;
  }

  /// Gives nothing if the deque is empty, or if another task takes the item first.
  std::optional<int> steal() {
    const int top = top_.load(acquire);
    eggshell::atomic_thread_fence(fault_.order(seq_cst, Fault::no_steal_fence));
    if (top >= bottom_.load(fault_.order(acquire, Fault::relaxed_steal))) return std::nullopt;
    // Once the top has moved, the owner may fill the slot again, so it must be read first.
    const int item = slots_[top].load(relaxed);
    if (!claim(top)) return std::nullopt;
    return fault_.is(Fault::late_read) ? slots_[top].load(relaxed) : item;
  }

 private:
  bool claim(int top) { return top_.compare_exchange_strong(top, top + 1, seq_cst, relaxed); }

  Planted<Fault> fault_;
  CircularSlots slots_;
  eggshell::atomic<int> top_{0, "top"};
  eggshell::atomic<int> bottom_{0, "bottom"};
};

/// The owner tries to push three items and takes one, while a thief tries to steal two.
void use_deque(const catalogue::Arguments& arguments) {
  ChaseLevDeque deque{Planted<ChaseLevDeque::Fault>(arguments)};
  Items pushed;
  Items taken;
  Items stolen;
  eggshell::thread thief([&] {
    keep(stolen, deque.steal());
    keep(stolen, deque.steal());
  });
  for (const int item : {1, 2, 3}) {
    if (deque.push(item)) pushed.push_back(item);
  }
  keep(taken, deque.take());
  thief.join();
  ensure_each_item_leaves_once(pushed, {taken, stolen}, [&] { return deque.take(); });
}

/// For one producer and one consumer.
class RingBuffer {
 public:
  enum class Fault : std::uint8_t { none, relaxed_push, relaxed_pop, early_publish, early_free, off_by_one };

  explicit RingBuffer(Planted<Fault> fault) : fault_(fault) {}

  bool push(int item) {
    const int tail = tail_.load(relaxed);
    const int room = CircularSlots::capacity + (fault_.is(Fault::off_by_one) ? 1 : 0);
    if (tail - head_.load(acquire) >= room) return false;
    if (!fault_.is(Fault::early_publish)) slots_[tail].store(item, relaxed);
    tail_.store(tail + 1, fault_.order(release, Fault::relaxed_push));
    if (fault_.is(Fault::early_publish)) slots_[tail].store(item, relaxed);
    return true;
  }

  std::optional<int> pop() {
    const int head = head_.load(relaxed);
    if (head == tail_.load(fault_.order(acquire, Fault::relaxed_pop))) return std::nullopt;
    const int item = slots_[head].load(relaxed);
    head_.store(head + 1, release);
    return fault_.is(Fault::early_free) ? slots_[head].load(relaxed) : item;
  }

 private:
  Planted<Fault> fault_;
  CircularSlots slots_;
  eggshell::atomic<int> head_{0, "head"};
  eggshell::atomic<int> tail_{0, "tail"};
};

/// The producer tries n + 1 pushes while the consumer tries n pops.
void use_ring(const catalogue::Arguments& arguments) {
  RingBuffer ring{Planted<RingBuffer::Fault>(arguments)};
  const int tries = arguments.number("n");
  int pushed = 0;
  int popped = 0;
  const auto pop_in_order = [&] {
    const std::optional<int> item = ring.pop();
    if (item) eggshell::ensure(*item == ++popped, "items come out in the order that they went in");
    return item.has_value();
  };
  eggshell::thread producer([&] {
    for (int attempt = 0; attempt <= tries; ++attempt) pushed += ring.push(pushed + 1) ? 1 : 0;
  });
  for (int attempt = 0; attempt < tries; ++attempt) pop_in_order();
  producer.join();
  while (pop_in_order()) {
  }
  EGGSHELL_ASSERT(popped == pushed);
}

/// Guards a pair of numbers for one writer. The sequence number is odd during a write.
class SequenceLock {
 public:
  enum class Fault : std::uint8_t {
    none,
    no_write_fence,
    no_read_fence,
    relaxed_write,
    relaxed_read,
    odd_accepted,
    no_recheck
  };

  explicit SequenceLock(Planted<Fault> fault) : fault_(fault) {}

  void write(int first, int second) {
    const int sequence = sequence_.load(relaxed);
    sequence_.store(sequence + 1, relaxed);
    // With the fence in `try_read`: a reader that sees new data also sees that the sequence number has changed.
    eggshell::atomic_thread_fence(fault_.order(release, Fault::no_write_fence));
    first_.store(first, relaxed);
    second_.store(second, relaxed);
    sequence_.store(sequence + 2, fault_.order(release, Fault::relaxed_write));
  }

  /// Gives nothing if a write overlaps the read.
  std::optional<std::pair<int, int>> try_read() {
    const int sequence = sequence_.load(fault_.order(acquire, Fault::relaxed_read));
    if (sequence % 2 != 0 && !fault_.is(Fault::odd_accepted)) return std::nullopt;
    const int first = first_.load(relaxed);
    const int second = second_.load(relaxed);
    eggshell::atomic_thread_fence(fault_.order(acquire, Fault::no_read_fence));
    if (!fault_.is(Fault::no_recheck) && sequence_.load(relaxed) != sequence) return std::nullopt;
    return std::pair(first, second);
  }

 private:
  Planted<Fault> fault_;
  eggshell::atomic<int> sequence_{0, "sequence"};
  eggshell::atomic<int> first_{0, "first"};
  eggshell::atomic<int> second_{0, "second"};
};

/// The writer stores n pairs of equal numbers while the reader tries n reads.
void use_sequence_lock(const catalogue::Arguments& arguments) {
  SequenceLock lock{Planted<SequenceLock::Fault>(arguments)};
  const int rounds = arguments.number("n");
  eggshell::thread writer([&] {
    for (int round = 1; round <= rounds; ++round) lock.write(round, round);
  });
  for (int round = 1; round <= rounds; ++round) {
    if (const auto pair = lock.try_read()) eggshell::ensure(pair->first == pair->second, "a read is not torn");
  }
  writer.join();
  EGGSHELL_ASSERT(lock.try_read() == std::pair(rounds, rounds));
}

catalogue::Parameter operation_count() { return {"n", "2", {}, {{2, 100'000}}}; }

}  // namespace

catalogue::Scenario chase_lev_deque() {
  return scenario("deque", "Chase and Lev's work-stealing deque",
                  {"no-push-fence", "no-take-fence", "no-steal-fence", "relaxed-steal", "unclaimed-last", "late-read"},
                  use_deque);
}

catalogue::Scenario ring_buffer() {
  return scenario("ring", "a ring buffer for one producer and one consumer",
                  {"relaxed-push", "relaxed-pop", "early-publish", "early-free", "off-by-one"}, use_ring,
                  {operation_count()});
}

catalogue::Scenario sequence_lock() {
  return scenario("seqlock", "a sequence lock around two numbers",
                  {"no-write-fence", "no-read-fence", "relaxed-write", "relaxed-read", "odd-accepted", "no-recheck"},
                  use_sequence_lock, {operation_count()});
}

}  // namespace lockfree
