#pragma once

// Weak memory: RC11 (Lahav and others, PLDI 2017), with the release sequences of C++20. The stand-ins and the hooks of
// rebuilt code both come through here, in a run that has `Extension::weak_memory`.
//
// Each atomic object keeps its stores in modification order, and real memory holds the newest. A task's floor is the
// newest store that anything which happens before it has written or read. Every access chooses a store from the floor
// up: a load reads it, and a write goes straight after it. Answer 0 is the newest store, which is always legal. Any
// other is stale, and must not separate an update from the store that it read, nor close a cycle among seq_cst
// operations (event_log.hpp). An illegal answer stands for the nearest newer one that is legal.
//
// A load only reads stores that have been executed, so there is no load buffering, which RC11 also forbids.
//
// Limits. A task reads one stale store only a few times, so that a spin ends. Only recent stores and events are kept.
// Some futex sleeps make earlier stores visible.
// Where a limit takes an answer away, the run has `Fact::limited_staleness`, and is no part of a proof.

#include "runtime/happens_before.hpp"
#include "runtime/strategy.hpp"
#include "runtime/weak/event_log.hpp"

namespace eggshell::detail {

class Runtime;

/// The bits of an atomic object, or a word that stands for them.
__extension__ using AtomicValue = unsigned __int128;

/// An atomic operation, as far as the choice of its store depends on it.
struct WeakAccess {
  enum class Kind : std::uint8_t { load, store, update, swap, wait };

  Kind kind;
  std::uintptr_t place;  ///< Identifies the object.
  AtomicValue present;   ///< What real memory holds.
  std::memory_order order;
  std::memory_order order_on_failure = order;
  /// A swap writes only if it finds this value, and a wait returns only if it finds another.
  AtomicValue expected = 0;
  /// The object is implemented with a lock, so only its newest store can be chosen.
  bool is_locked = false;
};

/// An access is a call of `select`, then of `acquire` if it reads, and then of `end_read` or `end_write`. All are about
/// the running task, and no scheduling point lies between them.
class WeakMemory final : private StoreChoice {
 public:
  explicit WeakMemory(Runtime& runtime) : runtime_(&runtime) {}

  void begin_run();
  /// Call this for each task before it runs.
  void begin_task(const Task& task);

  /// Has the strategy choose a store, and returns its value.
  AtomicValue select(const WeakAccess& access);
  void acquire(std::memory_order order);
  void end_read(std::memory_order order);
  /// Returns whether the value is now the newest, and so belongs in real memory.
  bool end_write(AtomicValue value);
  /// Adds a remark to the trace if the chosen store is stale. Call it before the access ends.
  void remark_on_stale_store(const Callback<std::string(AtomicValue)>& text_of) const;

  void fence(std::memory_order order);
  /// The task acquires or releases through some other primitive.
  void note_synchronisation(const Task& task);
  /// The memory is about to hold other objects.
  void forget(AddressRange memory);
  /// So much time has passed that no task can still miss a store which has been made.
  void make_all_visible() { visible_until_ = log_.next_number(); }
  /// The running task goes to sleep on a futex: the kernel has a full barrier, and then reads the word. The barrier
  /// orders no plain data. Returns false, and does nothing, unless the word is an atomic object of this run.
  bool read_futex_word(std::uintptr_t word, AtomicValue value);
  /// No task can miss a store that happens before the running one. It is a limit, since no barrier promises so much.
  void make_past_visible();

 private:
  struct Store {
    AtomicValue value = 0;
    CoherenceRank rank = {};
    Epoch epoch = {};  ///< Time zero stands for the object's first value, which every task knows.
    EventNumber event = EventNumber::first;
    std::uint32_t decisions = 0;  ///< The length of the journal when it was made.
    std::uint32_t step = 0;       ///< Its step in the trace, in a replay.
    bool is_update = false;
    /// What an acquire that reads it joins.
    VectorClock released = {};
    /// The first read by each task that did not know of it yet, or of a newer one.
    boost::container::small_vector<Epoch, 2> readers = {};
  };

  struct Location {
    std::uintptr_t place = 0;
    std::vector<Store> stores;  ///< In modification order. There is at least one.
    bool has_dropped_stores = false;
    CoherenceRank last_executed = {};
  };

  /// How often in a row a task has read one stale store.
  struct StaleReads {
    std::uint32_t task;
    LocationId location;
    CoherenceRank rank;
    std::uint32_t count;
  };

  [[nodiscard]] bool follows_weak_order() const override;
  [[nodiscard]] std::uint32_t last_store_time() const override;
  bool is_worth_trying(std::uint32_t answer, bool races_with_last_store) override;

  LocationId location_for(const WeakAccess& access);
  void restart(Location& location, AtomicValue value);
  [[nodiscard]] Location& location() { return locations_[raw(id_)]; }
  [[nodiscard]] const Location& location() const { return locations_[raw(id_)]; }
  [[nodiscard]] bool is_known(const Store& store) const;
  /// The oldest store that the present access may choose, after `make_past_visible`.
  std::size_t oldest_offered();
  [[nodiscard]] bool writes_after(const Store& store) const;
  bool is_legal(std::size_t index);
  void log_barrier(bool is_seq_cst);
  StaleReads& stale_reads_of(const Store& store);
  /// The event of the present access, if it chose the store at `index`.
  [[nodiscard]] MemoryEvent event_at(std::size_t index, bool writes, std::memory_order order) const;

  Runtime* runtime_;
  EventLog log_;
  std::vector<Location> locations_;  ///< Kept from run to run. The first `location_count_` are in use.
  std::size_t location_count_ = 0;
  std::map<std::uintptr_t, LocationId> ids_;
  std::vector<StaleReads> stale_reads_;
  EventNumber visible_until_ = EventNumber::first;
  VectorClock visible_to_all_;

  // The access in progress.
  WeakAccess access_{};
  LocationId id_ = LocationId::none;
  std::size_t floor_ = 0;
  std::size_t chosen_ = 0;
};

}  // namespace eggshell::detail
