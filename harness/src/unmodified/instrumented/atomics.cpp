// The hooks that -fsanitize=thread puts in place of atomic operations. Every order is taken as seq_cst.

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

/// Updates the object atomically, and returns its old value. `change` maps the old value to the new one, or to no value
/// if it is to stay.
template <class T, class Change>
T apply(volatile T* object, const Change& change) {
  for (T old = *object;;) {
    const std::optional<T> next = change(old);
    if (!next || swap_if_equal(object, old, *next)) return old;
  }
}

/// Performs one atomic operation, with a scheduling point before it if a task is running among others.
template <class T, class Change>
T operate(OpKind kind, volatile T* object, int order, const Change& change) {
  if (!is_among_threads()) return apply(object, change);
  const posix::Call call;
  memory_model::note_order(call.runtime, static_cast<std::memory_order>(order));
  Cell& cell = call.object(object, atomic_kind).cell;
  mirror(call, cell, static_cast<Word>(*object));
  call.point(kind, cell, kind == OpKind::load ? Access::read : Access::write);
  const T old = apply(object, change);
  const auto now = static_cast<Word>(*object);
  if (kind != OpKind::store) call.observe(cell);
  if (kind != OpKind::load) {
    call.publish(cell);
    memory_model::store(call.runtime, cell, word_for(call, now), static_cast<std::memory_order>(order));
  }
  call.runtime.note([&](Tracer& /*names*/) {
    return now == static_cast<Word>(old) ? "it is " + value_text(now, sizeof(T))
                                         : "it was " + value_text(static_cast<Word>(old), sizeof(T)) +
                                               ", and becomes " + value_text(now, sizeof(T));
  });
  if (kind != OpKind::store) call.tell(word_for(call, static_cast<Word>(old)));
  if (kind == OpKind::store || now != static_cast<Word>(old)) call.point_after_publishing();
  return old;
}

template <class T>
T compare_exchange(volatile T* object, T expected, T desired, int order) {
  return operate(OpKind::compare_exchange, object, order,
                 [&](T old) { return old == expected ? std::optional(desired) : std::nullopt; });
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define EGGSHELL_UPDATE_HOOK(bits, T, name, result)                                                                \
  EGGSHELL_INTERPOSE(T, __tsan_atomic##bits##_##name, volatile T* object, T value, int order) {                    \
    return operate(OpKind::update, object, order, [&]([[maybe_unused]] T old) { return static_cast<T>(result); }); \
  }
#define EGGSHELL_SWAP_HOOK(bits, T, name)                                                                        \
  EGGSHELL_INTERPOSE(int, __tsan_atomic##bits##_##name, volatile T* object, T* expected, T desired, int order) { \
    const T found = compare_exchange(object, *expected, desired, order);                                         \
    return std::exchange(*expected, found) == found ? 1 : 0;                                                     \
  }
#define EGGSHELL_ATOMIC_HOOKS(bits, T)                                                                         \
  EGGSHELL_INTERPOSE(T, __tsan_atomic##bits##_load, volatile T* object, int order) {                           \
    return operate(OpKind::load, object, order, [](T /*old*/) { return std::optional<T>(); });                 \
  }                                                                                                            \
  EGGSHELL_INTERPOSE(void, __tsan_atomic##bits##_store, volatile T* object, T value, int order) {              \
    operate(OpKind::store, object, order, [&](T /*old*/) { return value; });                                   \
  }                                                                                                            \
  EGGSHELL_INTERPOSE(T, __tsan_atomic##bits##_compare_exchange_val, volatile T* object, T expected, T desired, \
                     int order) {                                                                              \
    return compare_exchange(object, expected, desired, order);                                                 \
  }                                                                                                            \
  EGGSHELL_SWAP_HOOK(bits, T, compare_exchange_strong)                                                         \
  EGGSHELL_SWAP_HOOK(bits, T, compare_exchange_weak)                                                           \
  EGGSHELL_UPDATE_HOOK(bits, T, exchange, value)                                                               \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_add, old + value)                                                        \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_sub, old - value)                                                        \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_and, (old & value))                                                      \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_or, old | value)                                                         \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_xor, old ^ value)                                                        \
  EGGSHELL_UPDATE_HOOK(bits, T, fetch_nand, ~(old & value))
// NOLINTEND(bugprone-macro-parentheses)

EGGSHELL_ATOMIC_HOOKS(8, std::uint8_t)
EGGSHELL_ATOMIC_HOOKS(16, std::uint16_t)
EGGSHELL_ATOMIC_HOOKS(32, std::uint32_t)
EGGSHELL_ATOMIC_HOOKS(64, std::uint64_t)
EGGSHELL_ATOMIC_HOOKS(128, __uint128_t)

EGGSHELL_INTERPOSE(void, __tsan_atomic_thread_fence, int /*order*/) {
  std::atomic_thread_fence(std::memory_order_seq_cst);
}
EGGSHELL_INTERPOSE(void, __tsan_atomic_signal_fence, int /*order*/) {}

}  // namespace eggshell::detail::instrumented
