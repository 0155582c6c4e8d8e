// The hooks that -fsanitize=thread puts in place of atomic operations. Each operation sees the latest value, and its
// memory order decides what it orders for the race detector.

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

/// Performs one atomic operation, with a scheduling point before it if a task is running among others.
template <class T, class Change>
AtomicOutcome<T> operate(const AtomicCall& what, volatile T* object, const Change& change) {
  if (!is_among_threads()) return apply(object, change);
  const posix::Call call;
  const OpKind kind = what.kind;
  memory_model::note_order(call.runtime, what.order);
  Cell& cell = call.object(object, atomic_kind).cell;
  mirror(call, cell, static_cast<Word>(*object));
  const Access access = kind == OpKind::load ? Access::read : Access::write;
  call.point(kind, cell, access);
  posix::touch_memory(call.runtime, {posix::address_of(object), sizeof(T)}, access);
  const T found = *object;
  const bool fails = what.may_fail_spuriously && std::optional<T>(change(found)).has_value() &&
                     call.runtime.applies(Extension::all_behaviours) && call.fails_spuriously();
  check_atomic(call, what, {posix::address_of(object), sizeof(T)},
               !fails && std::optional<T>(change(found)).has_value());
  const AtomicOutcome<T> outcome = fails ? AtomicOutcome<T>{found, false} : apply(object, change);
  const auto old = static_cast<Word>(outcome.old);
  const auto now = static_cast<Word>(*object);
  if (kind != OpKind::store) call.observe_in_trials(cell);
  if (kind != OpKind::load) {
    call.publish_in_trials(cell);
    memory_model::store(call.runtime, cell, word_for(call, now), what.order);
  }
  call.runtime.note([&](Tracer& /*names*/) {
    if (fails) return std::string("it fails spuriously");
    return now == old ? "it is " + value_text(now, sizeof(T))
                      : "it was " + value_text(old, sizeof(T)) + ", and becomes " + value_text(now, sizeof(T));
  });
  if (kind != OpKind::store) call.tell(word_for(call, old));
  if (kind == OpKind::store || now != old) call.point_after_publishing();
  return outcome;
}

template <class T>
AtomicOutcome<T> compare_exchange(const AtomicCall& what, volatile T* object, T expected, T desired) {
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
  if (!is_checked()) return;
  const tsan::IgnoreScope ignored;
  tsan::own_order->fence(Runtime::active()->current(), order_from(order));
}
EGGSHELL_INTERPOSE(void, __tsan_atomic_signal_fence, int /*order*/) {}

}  // namespace eggshell::detail::instrumented
