// The hooks that -fsanitize=thread puts in place of atomic operations. In a sequentially consistent run each sees the
// latest value, and its memory order matters only to the race detector.

#include "runtime/memory_model.hpp"
#include "unmodified/instrumented/hooks.hpp"

namespace eggshell::detail::instrumented {
namespace {

constexpr const char* atomic_kind = "atomic";

/// A real compare-and-swap, because outside a run real threads may use the object at the same time.
template <class T>
bool swap_if_equal(volatile T* object, T& expected, T desired) {
  if constexpr (sizeof(T) <= sizeof(Word)) {
    return __atomic_compare_exchange_n(object, &expected, desired, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  } else {
    static constinit std::atomic_flag busy;
    while (busy.test_and_set()) continue;
    const T found = *object;
    if (found == expected) *object = desired;
    busy.clear();
    return std::exchange(expected, found) == found;
  }
}

template <class T>
struct AtomicOutcome {
  T old;
  bool has_written;
};

/// Updates the object atomically. `change` maps the old value to the new one, or to no value if it is to stay.
template <class T, class Change>
AtomicOutcome<T> apply(volatile T* object, const Change& change) {
  for (T old = *object;;) {
    const std::optional<T> next = change(old);
    if (!next || swap_if_equal(object, old, *next)) return {old, next.has_value()};
  }
}

/// GCC puts flags of its own above the order.
std::memory_order order_from(int given) {
  constexpr unsigned order_bits = 7;
  return static_cast<std::memory_order>(static_cast<unsigned>(given) & order_bits);
}

/// What a hook knows about its operation, apart from the values.
struct AtomicCall {
  OpKind kind;
  CodePlace place;
  std::memory_order order;
  /// The order if nothing is written. Only a compare-and-swap has one of its own.
  std::memory_order order_on_failure = order;
  bool may_fail_spuriously = false;
  AtomicValue expected = 0;
};

/// The acquire comes before the check of the access and the release after it, so that both cover the object itself.
void check_atomic(const posix::Call& call, const AtomicCall& what, AddressRange object, bool has_written) {
  HappensBefore* const order = tsan::own_order;
  if (order == nullptr) return;
  const bool only_stores = what.kind == OpKind::store;
  if (!only_stores) order->read_atomic(call.self, object.start, has_written ? what.order : what.order_on_failure);
  Sharing::get()->races.access(object, has_written ? AccessKind::atomic_write : AccessKind::atomic_read, what.place);
  if (has_written)
    order->write_atomic(call.self, object.start, what.order,
                        only_stores ? tsan::Writing::store : tsan::Writing::update);
}

/// The same under weak memory, where `WeakMemory::select` has been called. Returns whether `written` is the newest
/// value.
bool end_weak_access(WeakMemory& weak, const AtomicCall& what, AddressRange object,
                     std::optional<AtomicValue> written) {
  const std::memory_order order = written ? what.order : what.order_on_failure;
  if (what.kind != OpKind::store) weak.acquire(order);
  if (tsan::own_order != nullptr)
    Sharing::get()->races.access(object, written ? AccessKind::atomic_write : AccessKind::atomic_read, what.place);
  if (written) return weak.end_write(*written);
  weak.end_read(order);
  return false;
}

AtomicValue select_store(const posix::Call& call, const AtomicCall& what, AddressRange object, AtomicValue present) {
  WeakMemory* weak = call.runtime.weak_memory();
  if (weak == nullptr) return present;
  const WeakAccess::Kind kind = what.kind == OpKind::load     ? WeakAccess::Kind::load
                                : what.kind == OpKind::store  ? WeakAccess::Kind::store
                                : what.kind == OpKind::update ? WeakAccess::Kind::update
                                                              : WeakAccess::Kind::swap;
  const AtomicValue found =
      weak->select({kind, object.start, present, what.order, what.order_on_failure, what.expected});
  if (call.runtime.tracer() != nullptr && call.runtime.weak_memory() != nullptr) {
    weak->remark_on_stale_store(callback<std::string(AtomicValue)>(
        [&](AtomicValue each) { return value_text(static_cast<Word>(each), object.size); }));
  }
  return found;
}

AtomicCall with_orders_in_effect(Runtime& runtime, AtomicCall what) {
  using Use = OrderOverrides::Use;
  const Use use = what.kind == OpKind::load ? Use::read : what.kind == OpKind::store ? Use::write : Use::update;
  what.order = order_in_effect(runtime, what.order, use, {});
  what.order_on_failure = what.kind == OpKind::compare_exchange
                              ? order_in_effect(runtime, what.order_on_failure, Use::read, {})
                              : what.order;
  return what;
}

/// Performs one atomic operation, with a scheduling point before it if a task is running among others.
template <class T, class Change>
AtomicOutcome<T> operate(const AtomicCall& named, volatile T* object, const Change& change) {
  if (!is_among_threads()) return apply(object, change);
  const posix::Call call;
  const AtomicCall what = with_orders_in_effect(call.runtime, named);
  const OpKind kind = what.kind;
  const AddressRange memory{posix::address_of(object), sizeof(T)};
  Cell& cell = call.object(object, atomic_kind).cell;
  mirror(call, cell, static_cast<Word>(*object));
  const Access access = kind == OpKind::load ? Access::read : Access::write;
  call.point(kind, cell, access);
  posix::touch_memory(call.runtime, memory, access);
  const auto found = static_cast<T>(select_store(call, what, memory, *object));
  std::optional<T> written = change(found);
  const bool fails =
      what.may_fail_spuriously && written && call.runtime.applies(Extension::all_behaviours) && call.fails_spuriously();
  if (fails) written.reset();
  bool changes_memory = written.has_value();
  if (WeakMemory* weak = call.runtime.weak_memory()) {
    changes_memory = end_weak_access(*weak, what, memory, written);
  } else {
    check_atomic(call, what, memory, changes_memory);
  }
  if (changes_memory) apply(object, [&](T /*old*/) { return written; });
  const auto old = static_cast<Word>(found);
  const auto now = static_cast<Word>(written.value_or(found));
  if (kind != OpKind::store) call.observe_in_trials(cell);
  if (kind != OpKind::load) {
    call.publish_in_trials(cell);
    call.runtime.set(cell, word_for(call, static_cast<Word>(*object)));
  }
  call.runtime.note([&](Tracer& /*names*/) {
    if (fails) return std::string("it fails spuriously");
    const std::string before = value_text(old, sizeof(T));
    return now == old ? "it is " + before : "it was " + before + ", and becomes " + value_text(now, sizeof(T));
  });
  if (kind != OpKind::store) call.tell(word_for(call, old));
  if (kind == OpKind::store || now != old) call.point_after_publishing();
  return {found, written.has_value()};
}

template <class T>
AtomicOutcome<T> compare_exchange(AtomicCall what, volatile T* object, T expected, T desired) {
  what.expected = expected;
  const auto outcome =
      operate(what, object, [&](T old) { return old == expected ? std::optional(desired) : std::nullopt; });
  if (sizeof(T) >= sizeof(Word) && is_checked()) {
    const posix::ProofAudit& audit = posix::Process::get().audit;
    audit.note_expected(static_cast<Word>(expected));
    if constexpr (sizeof(T) > sizeof(Word)) audit.note_expected(static_cast<Word>(expected >> 64U));
  }
  return outcome;
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define EGGSHELL_UPDATE_HOOK(bits, T, name, result)                                             \
  EGGSHELL_INTERPOSE(T, __tsan_atomic##bits##_##name, volatile T* object, T value, int order) { \
    const auto change = [&]([[maybe_unused]] T old) { return static_cast<T>(result); };         \
    return operate({OpKind::update, calling_place(), order_from(order)}, object, change).old;   \
  }
#define EGGSHELL_SWAP_HOOK(bits, T, name, is_weak)                                                              \
  EGGSHELL_INTERPOSE(int, __tsan_atomic##bits##_##name, volatile T* object, T* expected, T desired, int order,  \
                     int on_failure) {                                                                          \
    const AtomicCall what{OpKind::compare_exchange, calling_place(), order_from(order), order_from(on_failure), \
                          is_weak};                                                                             \
    const auto [found, has_written] = compare_exchange(what, object, *expected, desired);                       \
    if (!has_written) *expected = found;                                                                        \
    return has_written ? 1 : 0;                                                                                 \
  }
#define EGGSHELL_ATOMIC_HOOKS(bits, T)                                                                           \
  EGGSHELL_INTERPOSE(T, __tsan_atomic##bits##_load, volatile T* object, int order) {                             \
    const auto change = [](T /*old*/) { return std::optional<T>(); };                                            \
    return operate({OpKind::load, calling_place(), order_from(order)}, object, change).old;                      \
  }                                                                                                              \
  EGGSHELL_INTERPOSE(void, __tsan_atomic##bits##_store, volatile T* object, T value, int order) {                \
    operate({OpKind::store, calling_place(), order_from(order)}, object, [&](T /*old*/) { return value; });      \
  }                                                                                                              \
  EGGSHELL_INTERPOSE(T, __tsan_atomic##bits##_compare_exchange_val, volatile T* object, T expected, T desired,   \
                     int order, int on_failure) {                                                                \
    const AtomicCall what{OpKind::compare_exchange, calling_place(), order_from(order), order_from(on_failure)}; \
    return compare_exchange(what, object, expected, desired).old;                                                \
  }                                                                                                              \
  EGGSHELL_SWAP_HOOK(bits, T, compare_exchange_strong, false)                                                    \
  EGGSHELL_SWAP_HOOK(bits, T, compare_exchange_weak, true)                                                       \
  EGGSHELL_UPDATE_HOOK(bits, T, exchange, value)                                                                 \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_add, old + value)                                                          \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_sub, old - value)                                                          \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_and, (old & value))                                                        \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_or, old | value)                                                           \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_xor, old ^ value)                                                          \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_nand, ~(old & value))
// NOLINTEND(bugprone-macro-parentheses)

EGGSHELL_ATOMIC_HOOKS(8, std::uint8_t)
EGGSHELL_ATOMIC_HOOKS(16, std::uint16_t)
EGGSHELL_ATOMIC_HOOKS(32, std::uint32_t)
EGGSHELL_ATOMIC_HOOKS(64, std::uint64_t)
EGGSHELL_ATOMIC_HOOKS(128, __uint128_t)

EGGSHELL_INTERPOSE(void, __tsan_atomic_thread_fence, int order) {
  std::atomic_thread_fence(std::memory_order_seq_cst);
  if (!heeds_order()) return;
  const tsan::IgnoreScope ignored;
  Runtime& runtime = *Runtime::active();
  if (WeakMemory* weak = runtime.weak_memory())
    return weak->fence(order_in_effect(runtime, order_from(order), OrderOverrides::Use::fence, {}));
  runtime.order().fence(runtime.current(), order_from(order));
}
EGGSHELL_INTERPOSE(void, __tsan_atomic_signal_fence, int /*order*/) {}

}  // namespace eggshell::detail::instrumented
