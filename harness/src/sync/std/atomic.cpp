// The operations of `atomic` and `atomic_ref`.
//
// Every value is held as one word. A pointer's word is its name from `AddressNames`, and the word of a value that is
// too wide is a hash of its bytes. A read-modify-write is split into `begin_atomic_update` and `end_atomic_update`, so
// that the header can compute the new value in its own type. No scheduling point lies between the two.

#include <eggshell/atomic.hpp>
#include <unordered_map>

#include "runtime/fast_call.hpp"
#include "runtime/memory_model.hpp"
#include "sync/std/waiters.hpp"

namespace eggshell {
namespace detail {
namespace {

std::string text_of(Word word, WordFormat format) {
  switch (format) {
    case WordFormat::boolean: return word != 0 ? "true" : "false";
    case WordFormat::signed_number: return std::to_string(static_cast<std::int64_t>(word));
    case WordFormat::unsigned_number: return std::to_string(word);
    case WordFormat::floating: return std::to_string(std::bit_cast<double>(word));
    case WordFormat::pointer: return word != 0 ? "a pointer" : "null";
    case WordFormat::opaque: break;
  }
  return "a value";
}

/// Writes the value that `word` stands for into the access's object.
void write_object(const AtomicAccess& access, Word word) {
  static_assert(std::endian::native == std::endian::little, "a narrow value is the first bytes of its word");
  const tsan::IgnoreScope ignored;
  if (access.object.size() > sizeof(Word)) return bytes_for_word(word, access.object);
  const Word bits = access.format == WordFormat::pointer ? address_for_word(word) : word;
  std::ranges::copy(std::as_bytes(std::span(&bits, 1)).first(access.object.size()), access.object.begin());
}

using OrderUse = OrderOverrides::Use;

std::uintptr_t place_of(const Cell& cell) { return reinterpret_cast<std::uintptr_t>(&cell.initial); }

// A call on an atomic. It fails the run if the atomic's storage is known to be gone.
struct AtomicCall : PrimitiveCall {
  [[gnu::always_inline]] AtomicCall(const AtomicAccess& given, OrderUse use)
      : PrimitiveCall(given.site), access(given), order(order_in_effect(runtime, given.order, use, given.site)) {
    // A cell with no stamp was initialised as a constant, in the place of the one that is gone.
    if (runtime.state().unowned.is_gone(access.cell) && access.cell.run != RunStamp::none) [[unlikely]]
      runtime.cells().reject_use_after_destruction(access.cell);
    if (access.cell.run == runtime.stamp()) return;
    access.cell.initial = access.initial;
    if (WeakMemory* weak = runtime.weak_memory()) weak->forget({place_of(access.cell), 1});
  }

  /// The value of the store that the operation reads, or goes after. Its scheduling point must have been passed.
  [[nodiscard, gnu::always_inline]] Word select(WeakAccess::Kind kind, std::memory_order on_failure,
                                                Word expected = 0) const {
    WeakMemory* weak = runtime.weak_memory();
    if (weak == nullptr) return access.cell.word;
    const auto value = static_cast<Word>(
        weak->select({kind, place_of(access.cell), access.cell.word, order, on_failure, expected, access.is_locked}));
    if (runtime.tracer() != nullptr) {
      weak->remark_on_stale_store(callback<std::string(AtomicValue)>(
          [&](AtomicValue each) { return text_of(static_cast<Word>(each), access.format); }));
    }
    return value;
  }

  [[gnu::always_inline]] void synchronise(std::memory_order read_order) const {
    if (!tsan::follows_order()) return;
    tsan::read_atomic(self.fences, access.cell, read_order);
    if (WeakMemory* weak = runtime.weak_memory()) weak->acquire(read_order);
  }

  /// Reads the selected value, and tells it to the task. `write` or `end_without_writing` must follow.
  [[gnu::always_inline]] Word read(Word value, std::memory_order read_order) const {
    synchronise(read_order);
    runtime.note([&](Tracer& /*names*/) { return "it is " + text_of(value, access.format); });
    return tell(value);
  }

  [[gnu::always_inline]] void end_without_writing(std::memory_order read_order) const {
    if (WeakMemory* weak = runtime.weak_memory()) weak->end_read(read_order);
  }

  /// This must be the last use of the atomic in an operation, because it may end with a scheduling point, at which
  /// another task may destroy the atomic.
  [[gnu::always_inline]] void write(Word value, tsan::Writing how) const {
    const bool is_newest = runtime.weak_memory() == nullptr || runtime.weak_memory()->end_write(value);
    // ThreadSanitizer keeps one clock for the atomic, from which an overwritten store must take nothing away.
    if (tsan::follows_order())
      tsan::write_atomic(self.fences, access.cell, order, is_newest ? how : tsan::Writing::update);
    runtime.note([&](Tracer& /*names*/) { return "it becomes " + text_of(value, access.format); });
    if (is_newest) runtime.set(access.cell, value);
    if (is_newest && access.write_back == WriteBack::always) write_object(access, value);
    runtime.pause_after_publishing(site);
  }

  /// Under weak memory an operation may write whatever the newest value is, so dpor must take it for a write.
  [[nodiscard]] Access conditional_write() const {
    return runtime.weak_memory() != nullptr ? Access::write : Access::write_if_guard;
  }

  const AtomicAccess& access;
  std::memory_order order;
};

/// Whether a `FastCall` can take the place of an `AtomicCall`.
[[gnu::always_inline]] inline bool is_fast(const AtomicAccess& access) {
  return FastCall::is_possible(access.cell) && access.order == std::memory_order_seq_cst &&
         access.write_back != WriteBack::always && !Runtime::active()->state().unowned.has_gone_ones();
}

[[gnu::noinline]] Word read_fast(const AtomicAccess& access, OpKind kind, Access use) {
  FastCall(access.cell, access.site).step(kind, use);
  return access.cell.word;
}

[[gnu::noinline]] void store_fast(const AtomicAccess& access, Word value) {
  FastCall(access.cell, access.site).step(OpKind::store);
  FastCall::set(access.cell, value);
}

EGGSHELL_GENERAL_PATH Word load_generally(const AtomicAccess& access) {
  if (outside_run::applies()) return access.initial;
  const AtomicCall call(access, OrderUse::read);
  call.step(OpKind::load, access.cell, Access::read);
  const Word value = call.read(call.select(WeakAccess::Kind::load, call.order), call.order);
  call.end_without_writing(call.order);
  return value;
}

EGGSHELL_GENERAL_PATH void store_generally(const AtomicAccess& access, Word value) {
  if (outside_run::applies()) return write_object(access, value);
  const AtomicCall call(access, OrderUse::write);
  call.step(OpKind::store, access.cell);
  std::ignore = call.select(WeakAccess::Kind::store, call.order);
  call.write(value, tsan::Writing::store);
}

EGGSHELL_GENERAL_PATH Word begin_update_generally(const AtomicAccess& access) {
  if (outside_run::applies()) return access.initial;
  const AtomicCall call(access, OrderUse::update);
  call.step(OpKind::update, access.cell);
  return call.read(call.select(WeakAccess::Kind::update, call.order), call.order);
}

EGGSHELL_GENERAL_PATH void end_update_generally(const AtomicAccess& access, Word value) {
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr) return write_object(access, value);
  // Nothing follows the steps, so the write needs no `AtomicCall`.
  if (!runtime->is_observed() && !tsan::follows_order() && !runtime->has_publishing_points() &&
      access.write_back != WriteBack::always)
    return runtime->set(access.cell, value);
  AtomicCall(access, OrderUse::update).write(value, tsan::Writing::update);
}

/// The bytes of the values that do not fit in a word. A word is a hash of the bytes that it stands for, so an entry may
/// outlive its run.
std::unordered_map<Word, std::vector<std::byte>>& wide_values() {
  constexpr std::size_t most_kept = 1U << 16U;
  // It is never destroyed, since the destructor of any static may use an atomic.
  static auto& values = *new std::unordered_map<Word, std::vector<std::byte>>;
  static RunStamp last_use = RunStamp::none;
  const Runtime* runtime = Runtime::active();
  if (runtime != nullptr && std::exchange(last_use, runtime->stamp()) != runtime->stamp() && values.size() > most_kept)
    values.clear();
  return values;
}

}  // namespace

void start_atomic(Cell& cell, Word initial) {
  Runtime* runtime = Runtime::active();
  if (runtime != nullptr && cell.run == runtime->stamp()) runtime->state().change_cell(cell, initial);
  if (runtime != nullptr && runtime->weak_memory() != nullptr) {
    const tsan::IgnoreScope ignored;
    runtime->weak_memory()->forget({place_of(cell), 1});
  }
  cell.word = cell.initial = initial;
}

// An `atomic_ref` has no cell of its own, so it finds one by the object's address. The cells last for one run.
Cell& cell_for_object(std::span<const std::byte> object, Word present) {
  const tsan::IgnoreScope ignored;
  static auto& cells = *new std::unordered_map<const std::byte*, OwnedCell>;
  static RunStamp last_use = RunStamp::none;
  // Outside a run the object alone holds the value, so any cell will do.
  if (outside_run::applies()) return cells[nullptr];
  Runtime& runtime = Runtime::require();
  StateTracker& state = runtime.state();
  if (std::exchange(last_use, runtime.stamp()) != runtime.stamp()) cells.clear();
  const auto [entry, is_new] = cells.try_emplace(object.data());
  Cell& cell = entry->second;
  if (is_new) {
    // In a state, the key must say which object this is, whichever task came to it first.
    const auto address = reinterpret_cast<std::uintptr_t>(object.data());
    cell.key = state.is_on() ? Key{combine(word_for_address(address), 1)} : state.make_key(runtime.current());
    cell.name = anonymous("atomic");
    cell.initial = present;
    runtime.adopt(cell);
    state.add_cell(cell);
  } else if (cell.word != present) {
    // The object was written directly while no reference to it existed.
    state.change_cell(cell, present);
    cell.word = present;
  }
  return cell;
}

ValuePlace place_of_value(const Cell& cell) {
  const Runtime* runtime = Runtime::active();
  if (runtime == nullptr) return ValuePlace::outside_run;
  return cell.run == runtime->stamp() ? ValuePlace::this_run : ValuePlace::earlier_run;
}

void end_locked_read(const AtomicAccess& access) {
  if (!tsan::follows_order() || outside_run::applies()) return;
  const AtomicCall call(access, OrderUse::update);
  tsan::write_atomic(call.self.fences, access.cell, call.order, tsan::Writing::update);
  if (WeakMemory* weak = call.runtime.weak_memory()) {
    std::ignore = call.select(WeakAccess::Kind::update, call.order);
    weak->end_write(access.cell.word);
  }
}

bool swap_fails_spuriously(const AtomicAccess& access) {
  return !outside_run::applies() && AtomicCall(access, OrderUse::update).fails_spuriously();
}

Word atomic_load(const AtomicAccess& access) {
  return is_fast(access) ? read_fast(access, OpKind::load, Access::read) : load_generally(access);
}

void atomic_store(const AtomicAccess& access, Word value) {
  if (is_fast(access)) return store_fast(access, value);
  store_generally(access, value);
}

Word begin_atomic_update(const AtomicAccess& access) {
  return is_fast(access) ? read_fast(access, OpKind::update, Access::write) : begin_update_generally(access);
}

void end_atomic_update(const AtomicAccess& access, Word value) {
  if (!FastCall::suits_run() || access.write_back == WriteBack::always) return end_update_generally(access, value);
  FastCall::set(access.cell, value);
}

bool atomic_compare_exchange(const AtomicAccess& access, Word& expected, Word desired, Exchange kind,
                             std::memory_order failure) {
  if (outside_run::applies()) {
    const bool swaps = std::exchange(expected, access.initial) == access.initial;
    if (swaps) write_object(access, desired);
    return swaps;
  }
  const AtomicCall call(access, OrderUse::update);
  failure = order_in_effect(call.runtime, failure, OrderUse::read, access.site);
  call.step(OpKind::compare_exchange, access.cell, call.conditional_write(), Guard::equals(expected));
  const Word found = call.select(WeakAccess::Kind::swap, failure, expected);
  // Only a weak exchange that would have succeeded can fail spuriously, so no other costs a choice.
  const bool matches = found == expected;
  const bool swaps = matches && !(kind == Exchange::weak && call.fails_spuriously());
  expected = call.read(found, swaps ? call.order : failure);
  if (swaps) {
    call.write(desired, tsan::Writing::update);
  } else {
    call.end_without_writing(failure);
    call.runtime.note([&](Tracer& /*names*/) { return matches ? "the swap fails spuriously" : "the swap fails"; });
  }
  return call.tell(swaps);
}

// The task's history is put back after each wake-up that finds the old value, so that waiting again is no new state.
void atomic_wait(const AtomicAccess& access, Word old) {
  if (outside_run::applies()) {
    outside_run::await(access.initial != old);
    return;
  }
  const AtomicCall call(access, OrderUse::read);
  const Digest history = call.self.place.history;
  for (;;) {
    call.runtime.perform({.kind = OpKind::begin_wait,
                          .site = access.site,
                          .cell = &access.cell,
                          .guard = Guard::equals(old),
                          .access = call.conditional_write()});
    if (call.select(WeakAccess::Kind::wait, call.order, old) != old || call.runtime.is_unwinding()) break;
    // It has seen the newest store, so when it wakes it cannot see an older one.
    call.end_without_writing(std::memory_order_relaxed);
    sleep_at(call, access.cell, std::nullopt);
    call.self.place.history = history;
  }
  call.synchronise(call.order);
  call.end_without_writing(call.order);
}

void atomic_notify(const AtomicAccess& access, bool all) {
  if (outside_run::applies()) return;
  const AtomicCall call(access, OrderUse::read);
  notify(access.cell, all ? Waking::all : Waking::one, access.site);
}

Word word_for_address(std::uintptr_t address) {
  const tsan::IgnoreScope ignored;
  Runtime* runtime = Runtime::active();
  return runtime == nullptr ? address : runtime->state().addresses.name_of(address, *runtime);
}

std::uintptr_t address_for_word(Word word) {
  const tsan::IgnoreScope ignored;
  Runtime* runtime = Runtime::active();
  return runtime == nullptr ? word : runtime->state().addresses.address_of(word, *runtime);
}

Word word_for_bytes(std::span<const std::byte> bytes) {
  const tsan::IgnoreScope ignored;
  StateWriter out;
  out.bytes(bytes);
  return wide_values().try_emplace(out.finish().low, bytes.begin(), bytes.end()).first->first;
}

void bytes_for_word(Word word, std::span<std::byte> bytes) {
  const tsan::IgnoreScope ignored;
  std::ranges::copy(wide_values().at(word), bytes.begin());
}

}  // namespace detail

void atomic_thread_fence(std::memory_order order, detail::Site site) noexcept {
  if (detail::outside_run::applies()) return;
  const detail::PrimitiveCall call({});
  // A weaker fence matters only beside a weaker access, so a search need not leave sequential consistency for it.
  if (detail::WeakMemory* weak = call.runtime.weak_memory()) {
    order = detail::order_in_effect(call.runtime, order, detail::OrderUse::fence, site);
    weak->fence(order);
  }
  if (detail::tsan::follows_order()) detail::tsan::fence(call.self.fences, order);
}

}  // namespace eggshell
