#pragma once

// As in <atomic>. Every operation is sequentially consistent, whatever order it names, and a verdict says so if it saw
// a weaker one. A weak compare-and-swap may fail for no reason (`options::spurious`). `wait` ends only after a
// notification.

#include <eggshell/detail/atomic_core.hpp>

namespace eggshell {
namespace detail {

template <class T>
concept Bitwise = std::is_integral_v<T> && !std::is_same_v<T, bool>;
template <class T>
concept Countable = Bitwise<T> || std::is_pointer_v<T>;
template <class T>
concept Additive = Countable<T> || std::is_floating_point_v<T>;

}  // namespace detail

using std::memory_order;
using std::memory_order_acq_rel;
using std::memory_order_acquire;
using std::memory_order_consume;
using std::memory_order_relaxed;
using std::memory_order_release;
using std::memory_order_seq_cst;

template <class T>
class atomic {
  static_assert(std::is_trivially_copyable_v<T>, "an atomic's type must be trivially copyable");

 public:
  using value_type = T;
  using difference_type = std::conditional_t<std::is_pointer_v<T>, std::ptrdiff_t, T>;
  static constexpr bool is_always_lock_free = sizeof(T) <= sizeof(std::uint64_t);  // NOLINT(bugprone-sizeof-expression)

  constexpr atomic() noexcept(std::is_nothrow_default_constructible_v<T>) : atomic(T()) {}
  constexpr atomic(T desired) noexcept : atomic(desired, detail::anonymous("atomic")) {}
  constexpr atomic(T desired, label name) noexcept : cell_(name), initial_(desired) {
    if (!std::is_constant_evaluated()) detail::start_atomic(cell_, detail::to_word(initial_));
  }
  atomic(const atomic&) = delete;
  /// Volatile, so that it loses to the assignment of a value.
  atomic& operator=(const atomic&) volatile = delete;
  ~atomic() = default;

  [[nodiscard]] bool is_lock_free() const noexcept { return is_always_lock_free; }

  T load(std::memory_order order = std::memory_order_seq_cst,
         std::source_location site = std::source_location::current()) const noexcept {
    return detail::from_word<T>(detail::atomic_load(access(order, site)));
  }
  void store(T desired, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) noexcept {
    detail::atomic_store(access(order, site), detail::to_word(desired));
  }
  T exchange(T desired, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) noexcept {
    return update(access(order, site), [&](T /*old*/) { return desired; });
  }
  /// A conversion cannot take its caller's line, so a trace shows that only in a build with -g.
  operator T() const noexcept { return load(std::memory_order_seq_cst, {}); }
  T operator=(detail::Sited<T> desired) noexcept {
    store(desired.value, std::memory_order_seq_cst, desired.site);
    return desired.value;
  }

  bool compare_exchange_weak(T& expected, T desired, std::memory_order success, std::memory_order failure,
                             std::source_location site = std::source_location::current()) noexcept {
    return compare_exchange(expected, desired, detail::Exchange::weak, access(success, site), failure);
  }
  bool compare_exchange_weak(T& expected, T desired, std::memory_order order = std::memory_order_seq_cst,
                             std::source_location site = std::source_location::current()) noexcept {
    return compare_exchange_weak(expected, desired, order, order, site);
  }
  bool compare_exchange_strong(T& expected, T desired, std::memory_order success, std::memory_order failure,
                               std::source_location site = std::source_location::current()) noexcept {
    return compare_exchange(expected, desired, detail::Exchange::strong, access(success, site), failure);
  }
  bool compare_exchange_strong(T& expected, T desired, std::memory_order order = std::memory_order_seq_cst,
                               std::source_location site = std::source_location::current()) noexcept {
    return compare_exchange_strong(expected, desired, order, order, site);
  }

  void wait(T old, std::memory_order order = std::memory_order_seq_cst,
            std::source_location site = std::source_location::current()) const {
    detail::atomic_wait(access(order, site), detail::to_word(old));
  }
  void notify_one(std::source_location site = std::source_location::current()) const noexcept {
    detail::atomic_notify(access(std::memory_order_seq_cst, site), false);
  }
  void notify_all(std::source_location site = std::source_location::current()) const noexcept {
    detail::atomic_notify(access(std::memory_order_seq_cst, site), true);
  }

  T fetch_add(difference_type operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) noexcept
    requires detail::Additive<T>
  {
    return update(access(order, site), [&](T old) { return plus(old, operand); });
  }
  T fetch_sub(difference_type operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) noexcept
    requires detail::Additive<T>
  {
    return update(access(order, site), [&](T old) { return minus(old, operand); });
  }
  T fetch_and(T operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) noexcept
    requires detail::Bitwise<T>
  {
    return update(access(order, site), [&](T old) { return static_cast<T>(old & operand); });
  }
  T fetch_or(T operand, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) noexcept
    requires detail::Bitwise<T>
  {
    return update(access(order, site), [&](T old) { return static_cast<T>(old | operand); });
  }
  T fetch_xor(T operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) noexcept
    requires detail::Bitwise<T>
  {
    return update(access(order, site), [&](T old) { return static_cast<T>(old ^ operand); });
  }

  T operator+=(detail::Sited<difference_type> operand) noexcept
    requires detail::Additive<T>
  {
    return plus(fetch_add(operand.value, std::memory_order_seq_cst, operand.site), operand.value);
  }
  T operator-=(detail::Sited<difference_type> operand) noexcept
    requires detail::Additive<T>
  {
    return minus(fetch_sub(operand.value, std::memory_order_seq_cst, operand.site), operand.value);
  }
  T operator&=(detail::Sited<T> operand) noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_and(operand.value, std::memory_order_seq_cst, operand.site) & operand.value);
  }
  T operator|=(detail::Sited<T> operand) noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_or(operand.value, std::memory_order_seq_cst, operand.site) | operand.value);
  }
  T operator^=(detail::Sited<T> operand) noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_xor(operand.value, std::memory_order_seq_cst, operand.site) ^ operand.value);
  }

  friend T operator++(detail::Sited<atomic&> target) noexcept
    requires detail::Countable<T>
  {
    return target.value += {1, target.site};
  }
  friend T operator--(detail::Sited<atomic&> target) noexcept
    requires detail::Countable<T>
  {
    return target.value -= {1, target.site};
  }
  friend T operator++(detail::Sited<atomic&> target, int) noexcept
    requires detail::Countable<T>
  {
    return target.value.fetch_add(1, std::memory_order_seq_cst, target.site);
  }
  friend T operator--(detail::Sited<atomic&> target, int) noexcept
    requires detail::Countable<T>
  {
    return target.value.fetch_sub(1, std::memory_order_seq_cst, target.site);
  }

 private:
  [[nodiscard]] detail::AtomicAccess access(std::memory_order order, detail::Site site) const {
    return {cell_, detail::to_word(initial_), detail::format_of<T>(), order, site};
  }

  template <class Change>
  static T update(const detail::AtomicAccess& how, const Change& change) {
    const T old = detail::from_word<T>(detail::begin_atomic_update(how));
    detail::end_atomic_update(how, detail::to_word<T>(change(old)));
    return old;
  }

  static bool compare_exchange(T& expected, T desired, detail::Exchange kind, const detail::AtomicAccess& how,
                               std::memory_order failure) {
    detail::Word seen = detail::to_word(expected);
    const bool swapped = detail::atomic_compare_exchange(how, seen, detail::to_word(desired), kind, failure);
    if (!swapped) expected = detail::from_word<T>(seen);
    return swapped;
  }

  // Signed integers wrap round.
  static T plus(T left, difference_type right) {
    if constexpr (detail::Bitwise<T>)
      return static_cast<T>(detail::to_word(left) + detail::to_word(right));
    else
      return left + right;
  }
  static T minus(T left, difference_type right) {
    if constexpr (detail::Bitwise<T>)
      return static_cast<T>(detail::to_word(left) - detail::to_word(right));
    else
      return left - right;
  }

  mutable detail::Cell cell_;
  T initial_;  ///< What a static goes back to in each run.
};

class atomic_flag {
 public:
  constexpr atomic_flag() noexcept = default;
  /// For ATOMIC_FLAG_INIT.
  constexpr atomic_flag(bool set) noexcept : value_(set) {}

  bool test_and_set(std::memory_order order = std::memory_order_seq_cst,
                    std::source_location site = std::source_location::current()) noexcept {
    return value_.exchange(true, order, site);
  }
  [[nodiscard]] bool test(std::memory_order order = std::memory_order_seq_cst,
                          std::source_location site = std::source_location::current()) const noexcept {
    return value_.load(order, site);
  }
  void clear(std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) noexcept {
    value_.store(false, order, site);
  }
  void wait(bool old, std::memory_order order = std::memory_order_seq_cst,
            std::source_location site = std::source_location::current()) const {
    value_.wait(old, order, site);
  }
  void notify_one(std::source_location site = std::source_location::current()) noexcept { value_.notify_one(site); }
  void notify_all(std::source_location site = std::source_location::current()) noexcept { value_.notify_all(site); }

 private:
  atomic<bool> value_;
};

/// No scheduling point.
void atomic_thread_fence(std::memory_order order) noexcept;
using std::atomic_signal_fence;

using atomic_bool = atomic<bool>;
using atomic_char = atomic<char>;
using atomic_int = atomic<int>;
using atomic_uint = atomic<unsigned>;
using atomic_long = atomic<long>;
using atomic_ulong = atomic<unsigned long>;
using atomic_llong = atomic<long long>;
using atomic_ullong = atomic<unsigned long long>;
using atomic_size_t = atomic<std::size_t>;
using atomic_ptrdiff_t = atomic<std::ptrdiff_t>;
using atomic_intptr_t = atomic<std::intptr_t>;
using atomic_uintptr_t = atomic<std::uintptr_t>;
using atomic_int8_t = atomic<std::int8_t>;
using atomic_uint8_t = atomic<std::uint8_t>;
using atomic_int16_t = atomic<std::int16_t>;
using atomic_uint16_t = atomic<std::uint16_t>;
using atomic_int32_t = atomic<std::int32_t>;
using atomic_uint32_t = atomic<std::uint32_t>;
using atomic_int64_t = atomic<std::int64_t>;
using atomic_uint64_t = atomic<std::uint64_t>;

}  // namespace eggshell
