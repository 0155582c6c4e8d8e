#include "runtime/weak/weak_memory.hpp"

#include "runtime/runtime.hpp"

// GCC 12 wrongly finds an overread where a small_vector is moved.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif

namespace eggshell::detail {
namespace {

constexpr std::size_t fewest_kept_stores = 16;
constexpr std::uint32_t most_reads_of_a_stale_store = 4;
constexpr std::uint64_t rank_spacing = std::uint64_t{1} << 36U;

}  // namespace

void WeakMemory::begin_run() {
  log_.clear();
  location_count_ = 0;
  stale_reads_.clear();
  visible_until_ = EventNumber::first;
  visible_to_all_.clear();
  // Most runs use the same places again, so the entries stay. One that is out of date fails the test in `location_for`.
  constexpr std::size_t most_idle_places = 4096;
  if (ids_.size() > locations_.size() + most_idle_places) ids_.clear();
}

void WeakMemory::begin_task(const Task& task) {
  const Task* parent = task.depth == 0 ? nullptr : &runtime_->current();
  if (parent != nullptr) note_synchronisation(*parent);
  runtime_->order().begin_task(task, parent);
  const std::span<std::byte> stack = task.fiber->stack();
  runtime_->forget_order_in({reinterpret_cast<std::uintptr_t>(stack.data()), stack.size()});
}

// The value was written where it could not be seen: by a constructor, or by code that was not rebuilt. Such code may
// have released at the object's address, as the guard of a static does.
void WeakMemory::restart(Location& location, AtomicValue value) {
  Store first{.value = value, .event = log_.next_number()};
  if (!location.stores.empty()) {
    first.rank = CoherenceRank{raw(location.stores.back().rank) + rank_spacing};
    first.released = std::move(location.stores.back().released);
  }
  location.stores.assign(1, first);
  location.has_dropped_stores = false;
  location.last_executed = first.rank;
}

LocationId WeakMemory::location_for(const WeakAccess& access) {
  LocationId& id = ids_.try_emplace(access.place, LocationId::none).first->second;
  if (raw(id) >= location_count_ || locations_[raw(id)].place != access.place) {
    if (location_count_ == locations_.size()) locations_.emplace_back();
    id = id_at<LocationId>(location_count_++);
    locations_[raw(id)].place = access.place;
    locations_[raw(id)].stores.clear();
  }
  Location& found = locations_[raw(id)];
  if (found.stores.empty() || found.stores.back().value != access.present) restart(found, access.present);
  return id;
}

void WeakMemory::forget(AddressRange memory) {
  const auto first = ids_.lower_bound(memory.start);
  for (auto each = first; each != ids_.end() && memory.contains(each->first); ++each) each->second = LocationId::none;
}

bool WeakMemory::is_known(const Store& store) const {
  const VectorClock& now = runtime_->order().clock_of(runtime_->current().birth);
  return now.covers(store.epoch) || store.event < visible_until_ ||
         std::ranges::any_of(store.readers, [&](Epoch reader) { return now.covers(reader); });
}

bool WeakMemory::writes_after(const Store& store) const {
  return access_.kind == WeakAccess::Kind::store || access_.kind == WeakAccess::Kind::update ||
         (access_.kind == WeakAccess::Kind::swap && store.value == access_.expected);
}

MemoryEvent WeakMemory::event_at(std::size_t index, bool writes, std::memory_order order) const {
  const std::uint32_t task = runtime_->current().birth;
  const VectorClock& now = runtime_->order().clock_of(task);
  const std::span<const Store> newer = std::span(location().stores).subspan(index + 1);
  const std::uint64_t rank = raw(location().stores[index].rank);
  const std::uint64_t room = newer.empty() ? rank_spacing : (raw(newer.front().rank) - rank) / 4 * 2;
  MemoryEvent event{{task, now[task]},
                    id_,
                    log_.next_number(),
                    CoherenceRank{rank + (writes ? room : 1)},
                    order == std::memory_order_seq_cst,
                    writes,
                    now};
  for (const Store& store : newer) event.missed = std::min(event.missed, store.event);
  return event;
}

WeakMemory::StaleReads& WeakMemory::stale_reads_of(const Store& store) {
  const std::uint32_t task = runtime_->current().birth;
  auto known = std::ranges::find_if(stale_reads_,
                                    [&](const StaleReads& each) { return each.task == task && each.location == id_; });
  if (known == stale_reads_.end()) known = stale_reads_.insert(known, {task, id_, store.rank, 0});
  return *known;
}

bool WeakMemory::is_legal(std::size_t index) {
  const std::vector<Store>& stores = location().stores;
  if (index + 1 == stores.size()) return true;
  const Store& store = stores[index];
  const bool writes = writes_after(store);
  if (writes && stores[index + 1].is_update) return false;
  if (access_.kind == WeakAccess::Kind::wait && store.value == access_.expected) return false;

  const std::memory_order order = writes ? access_.order : access_.order_on_failure;
  MemoryEvent event = event_at(index, writes, order);
  if (access_.kind != WeakAccess::Kind::store && acquires(order)) event.past.join(store.released);
  const bool has_no_room = event.rank == store.rank;
  const EventLog::Check check = log_.check(std::move(event));
  if (check == EventLog::Check::cycle) return false;
  const StaleReads& reads = stale_reads_of(store);
  const bool is_read_too_often = !writes && reads.rank == store.rank && reads.count == most_reads_of_a_stale_store;
  if (check == EventLog::Check::no_cycle && !has_no_room && !is_read_too_often) return true;
  runtime_->saw(Fact::limited_staleness);
  return false;
}

std::size_t WeakMemory::oldest_offered() {
  std::size_t oldest = location().stores.size() - 1;
  while (oldest > floor_ && !visible_to_all_.covers(location().stores[oldest].epoch)) --oldest;
  for (std::size_t index = floor_; index < oldest && !runtime_->has_seen(Fact::limited_staleness); ++index) {
    if (is_legal(index)) runtime_->saw(Fact::limited_staleness);
  }
  return oldest;
}

bool WeakMemory::follows_weak_order() const { return runtime_->has_weak_order(); }

std::uint32_t WeakMemory::last_store_time() const {
  const auto last = std::ranges::find(location().stores, location().last_executed, &Store::rank);
  return last == location().stores.end() ? 0 : last->decisions;
}

// Reversing the race puts the access before the last store. There it has every older answer, so here it needs only
// those that involve that store: a read of it, and a write that goes after it.
bool WeakMemory::is_worth_trying(std::uint32_t answer, bool races_with_last_store) {
  const std::size_t index = location().stores.size() - 1 - answer;
  const Store& store = location().stores[index];
  const bool involves_it =
      writes_after(store) ? store.rank >= location().last_executed : store.rank == location().last_executed;
  return answer == 0 || ((involves_it || !races_with_last_store) && is_legal(index));
}

AtomicValue WeakMemory::select(const WeakAccess& access) {
  access_ = access;
  id_ = location_for(access);
  const std::size_t newest = location().stores.size() - 1;
  for (floor_ = newest; floor_ > 0 && !is_known(location().stores[floor_]);) --floor_;
  chosen_ = newest;
  if (access.is_locked || !runtime_->is_exploring() || runtime_->is_failing()) return access.present;
  if (floor_ == 0 && location().has_dropped_stores && !is_known(location().stores.front()))
    runtime_->saw(Fact::limited_staleness);
  if (floor_ == newest) return access.present;
  const std::size_t oldest = oldest_offered();
  // In a run of updates, as on a counter, a write has no other place to go.
  const bool always_writes = access.kind == WeakAccess::Kind::store || access.kind == WeakAccess::Kind::update;
  if (oldest == newest ||
      (always_writes && std::ranges::all_of(std::span(location().stores).subspan(oldest + 1), &Store::is_update)))
    return access.present;

  const std::uint32_t answer =
      runtime_->choose({.count = static_cast<std::uint32_t>(newest - oldest + 1), .rare = true, .stores = this});
  if (!runtime_->is_exploring()) {
    // The run has ended at the choice, and other tasks may have made accesses since.
    return select(access);
  }
  for (chosen_ = newest - answer; !is_legal(chosen_);) ++chosen_;
  runtime_->correct_store_choice(static_cast<std::uint32_t>(newest - chosen_));
  // The spin detector has hashed the newest value, and this access may see a new one.
  if (chosen_ != newest && !writes_after(location().stores[chosen_])) runtime_->current().spin_detector.refresh();
  return location().stores[chosen_].value;
}

void WeakMemory::acquire(std::memory_order order) {
  HappensBefore& clocks = runtime_->order();
  clocks.read_store(runtime_->current(), location().stores[chosen_].released, order);
  // Other primitives and annotations may release at the address too.
  if (location().stores[chosen_].epoch.time == 0 || tsan::own_order != nullptr)
    clocks.read_atomic(runtime_->current(), access_.place, order);
}

void WeakMemory::end_read(std::memory_order order) {
  MemoryEvent event = event_at(chosen_, false, order);
  Store& store = location().stores[chosen_];
  if (chosen_ != floor_) store.readers.push_back(event.epoch);
  if (chosen_ + 1 != location().stores.size()) {
    StaleReads& reads = stale_reads_of(store);
    reads.count = std::exchange(reads.rank, store.rank) == store.rank ? reads.count + 1 : 1;
  }
  log_.add(std::move(event));
  runtime_->order().advance(runtime_->current());
}

bool WeakMemory::end_write(AtomicValue value) {
  const Task& task = runtime_->current();
  Location& here = location();
  MemoryEvent event = event_at(chosen_, true, access_.order);
  const bool is_newest = chosen_ + 1 == here.stores.size();
  Store& store = *here.stores.emplace(here.stores.begin() + static_cast<std::ptrdiff_t>(chosen_ + 1));
  store.value = value;
  store.rank = here.last_executed = event.rank;
  store.epoch = event.epoch;
  store.event = log_.next_number();
  store.decisions = runtime_->journal().length;
  if (const Tracer* tracer = runtime_->tracer()) store.step = static_cast<std::uint32_t>(tracer->steps_taken());
  store.is_update = access_.kind != WeakAccess::Kind::store;
  store.released = runtime_->order().released_by(task, access_.order);
  // An update continues the release sequences that it reads from, and a plain store ends them.
  if (store.is_update) store.released.join(here.stores[chosen_].released);
  if (here.stores.size() == 2 * fewest_kept_stores) {
    here.stores.erase(here.stores.begin(), here.stores.end() - fewest_kept_stores);
    here.has_dropped_stores = true;
  }
  log_.add(std::move(event));
  runtime_->order().advance(task);
  return is_newest;
}

void WeakMemory::remark_on_stale_store(const Callback<std::string(AtomicValue)>& text_of) const {
  Tracer* tracer = runtime_->tracer();
  const std::vector<Store>& stores = location().stores;
  if (tracer == nullptr || tracer->muted || chosen_ + 1 == stores.size()) return;
  const auto words_for = [&](const Store& store) {
    return store.epoch.time == 0 ? "the first value, " + text_of(store.value) + ','
                                 : "the store of " + text_of(store.value) + " at step " + std::to_string(store.step);
  };
  trace_step& step = tracer->record.steps.back();
  step.is_stale = true;
  step.remark = access_.kind == WeakAccess::Kind::store
                    ? "stale: it takes effect before " + words_for(stores[chosen_ + 1]) + ", which overwrites it"
                    : "stale: it sees " + words_for(stores[chosen_]) + " and misses " + words_for(stores.back());
}

void WeakMemory::log_barrier(bool is_seq_cst) {
  const std::uint32_t task = runtime_->current().birth;
  const VectorClock& now = runtime_->order().clock_of(task);
  log_.add({.epoch = {task, now[task]}, .missed = log_.next_number(), .is_seq_cst = is_seq_cst, .past = now});
}

void WeakMemory::fence(std::memory_order order) {
  const Task& task = runtime_->current();
  HappensBefore& clocks = runtime_->order();
  if (acquires(order)) clocks.fence(task, std::memory_order_acquire);
  log_barrier(order == std::memory_order_seq_cst);
  releases(order) ? clocks.fence(task, std::memory_order_release) : clocks.advance(task);
}

// A release advances the task's time itself, after it has passed its clock on.
void WeakMemory::note_synchronisation(const Task& task) {
  const VectorClock& now = runtime_->order().clock_of(task.birth);
  log_.add({.epoch = {task.birth, now[task.birth]}, .missed = log_.next_number(), .past = now});
}

bool WeakMemory::read_futex_word(std::uintptr_t word, AtomicValue value) {
  const auto known = ids_.find(word);
  if (known == ids_.end() || raw(known->second) >= location_count_) return false;
  const Location& found = locations_[raw(known->second)];
  if (found.place != word || found.stores.back().value != value) return false;
  log_barrier(true);
  runtime_->order().advance(runtime_->current());
  select({.kind = WeakAccess::Kind::load,
          .place = word,
          .present = value,
          .order = std::memory_order_relaxed,
          .is_locked = true});
  end_read(std::memory_order_relaxed);
  return true;
}

void WeakMemory::make_past_visible() {
  visible_to_all_.join(runtime_->order().clock_of(runtime_->current().birth));
  runtime_->order().advance(runtime_->current());
}

}  // namespace eggshell::detail
