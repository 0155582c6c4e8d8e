#pragma once

// `atomic<T>`, `atomic_flag`, the fences and the aliases.

#include <eggshell/detail/atomic_core.hpp>
#include <memory>

namespace eggshell {

using std::kill_dependency;
using std::memory_order;
using std::memory_order_acq_rel;
using std::memory_order_acquire;
using std::memory_order_consume;
using std::memory_order_relaxed;
using std::memory_order_release;
using std::memory_order_seq_cst;

/// Behaves as std::atomic, with the differences that atomic.hpp lists, and can be given a name for traces. Its members
/// are all `volatile`, so that one overload serves both volatile objects and others.
template <class T>
class atomic {
  static_assert(std::is_trivially_copyable_v<T>, "an atomic's type must be trivially copyable");

 public:
  using value_type = T;
  using difference_type = detail::Difference<T>;
  static constexpr bool is_always_lock_free = sizeof(T) <= sizeof(std::uint64_t);  // NOLINT(bugprone-sizeof-expression)

  constexpr atomic() noexcept(std::is_nothrow_default_constructible_v<T>) : atomic(T()) {}
  constexpr atomic(T desired) noexcept : atomic(desired, detail::anonymous("atomic")) {}
  constexpr atomic(T desired, label name) noexcept : cell_(name), initial_(desired) {
    if (!std::is_constant_evaluated()) detail::start_atomic(cell_, detail::to_word(initial_));
  }
  atomic(const atomic&) = delete;
  /// Its parameter binds to no temporary, so it does not compete with the assignment of a value.
  atomic& operator=(const volatile atomic&) volatile = delete;
  ~atomic() = default;

  [[nodiscard]] bool is_lock_free() const volatile noexcept { return is_always_lock_free; }

  T load(std::memory_order order = std::memory_order_seq_cst,
         std::source_location site = std::source_location::current()) const volatile noexcept {
    return detail::from_word<T>(detail::atomic_load(access(order, site)));
  }
  void store(T desired, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) volatile noexcept {
    detail::atomic_store(access(order, site), detail::to_word(desired));
  }
  T exchange(T desired, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) volatile noexcept {
    return detail::exchange_value<T>(access(order, site), desired);
  }
  /// A conversion cannot take its caller's line, so a trace shows that only in a build with -g.
  operator T() const volatile noexcept { return load(std::memory_order_seq_cst, {}); }
  T operator=(detail::Sited<T> desired) volatile noexcept {
    store(desired.value, std::memory_order_seq_cst, desired.site);
    return desired.value;
  }
  template <detail::BracedList<T> List = const T>
  T operator=(List&& desired) volatile noexcept {
    store(desired, std::memory_order_seq_cst, {});
    return desired;
  }

  bool compare_exchange_weak(T& expected, T desired, std::memory_order success, std::memory_order failure,
                             std::source_location site = std::source_location::current()) volatile noexcept {
    return detail::compare_exchange_value(expected, desired, detail::Exchange::weak, access(success, site), failure);
  }
  bool compare_exchange_weak(T& expected, T desired, std::memory_order order = std::memory_order_seq_cst,
                             std::source_location site = std::source_location::current()) volatile noexcept {
    return compare_exchange_weak(expected, desired, order, order, site);
  }
  bool compare_exchange_strong(T& expected, T desired, std::memory_order success, std::memory_order failure,
                               std::source_location site = std::source_location::current()) volatile noexcept {
    return detail::compare_exchange_value(expected, desired, detail::Exchange::strong, access(success, site), failure);
  }
  bool compare_exchange_strong(T& expected, T desired, std::memory_order order = std::memory_order_seq_cst,
                               std::source_location site = std::source_location::current()) volatile noexcept {
    return compare_exchange_strong(expected, desired, order, order, site);
  }

  void wait(T old, std::memory_order order = std::memory_order_seq_cst,
            std::source_location site = std::source_location::current()) const volatile {
    detail::atomic_wait(access(order, site), detail::to_word(old));
  }
  void notify_one(std::source_location site = std::source_location::current()) const volatile noexcept {
    detail::atomic_notify(access(std::memory_order_seq_cst, site), false);
  }
  void notify_all(std::source_location site = std::source_location::current()) const volatile noexcept {
    detail::atomic_notify(access(std::memory_order_seq_cst, site), true);
  }

  T fetch_add(difference_type operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) volatile noexcept
    requires detail::Additive<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return detail::wrapping_sum(old, operand); });
  }
  T fetch_sub(difference_type operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) volatile noexcept
    requires detail::Additive<T>
  {
    return detail::update_value<T>(access(order, site),
                                   [&](T old) { return detail::wrapping_difference(old, operand); });
  }
  T fetch_and(T operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) volatile noexcept
    requires detail::Bitwise<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return static_cast<T>(old & operand); });
  }
  T fetch_or(T operand, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) volatile noexcept
    requires detail::Bitwise<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return static_cast<T>(old | operand); });
  }
  T fetch_xor(T operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) volatile noexcept
    requires detail::Bitwise<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return static_cast<T>(old ^ operand); });
  }

  T operator+=(detail::Sited<difference_type> operand) volatile noexcept
    requires detail::Additive<T>
  {
    return detail::wrapping_sum(fetch_add(operand.value, std::memory_order_seq_cst, operand.site), operand.value);
  }
  T operator-=(detail::Sited<difference_type> operand) volatile noexcept
    requires detail::Additive<T>
  {
    return detail::wrapping_difference(fetch_sub(operand.value, std::memory_order_seq_cst, operand.site),
                                       operand.value);
  }
  T operator&=(detail::Sited<T> operand) volatile noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_and(operand.value, std::memory_order_seq_cst, operand.site) & operand.value);
  }
  T operator|=(detail::Sited<T> operand) volatile noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_or(operand.value, std::memory_order_seq_cst, operand.site) | operand.value);
  }
  T operator^=(detail::Sited<T> operand) volatile noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_xor(operand.value, std::memory_order_seq_cst, operand.site) ^ operand.value);
  }

  friend T operator++(detail::Sited<volatile atomic&> target) noexcept
    requires detail::Countable<T>
  {
    return target.value += {1, target.site};
  }
  friend T operator--(detail::Sited<volatile atomic&> target) noexcept
    requires detail::Countable<T>
  {
    return target.value -= {1, target.site};
  }
  friend T operator++(detail::Sited<volatile atomic&> target, int) noexcept
    requires detail::Countable<T>
  {
    return target.value.fetch_add(1, std::memory_order_seq_cst, target.site);
  }
  friend T operator--(detail::Sited<volatile atomic&> target, int) noexcept
    requires detail::Countable<T>
  {
    return target.value.fetch_sub(1, std::memory_order_seq_cst, target.site);
  }

 private:
  [[nodiscard]] detail::AtomicAccess access(std::memory_order order, detail::Site site) const volatile {
    auto& self = const_cast<atomic&>(*this);
    return {self.cell_,
            detail::to_word(self.initial_),
            std::as_writable_bytes(std::span(std::addressof(self.initial_), 1)),
            detail::WriteBack::outside_runs,
            detail::format_of<T>(),
            order,
            site};
  }

  mutable detail::Cell cell_;
  T initial_;  ///< What a static goes back to in each run. Operations outside a run work on it.
};

/// Behaves as std::atomic_flag, and is an `atomic<bool>` underneath.
class atomic_flag {
 public:
  constexpr atomic_flag() noexcept = default;
  /// For ATOMIC_FLAG_INIT.
  constexpr atomic_flag(bool set) noexcept : value_(set) {}

  bool test_and_set(std::memory_order order = std::memory_order_seq_cst,
                    std::source_location site = std::source_location::current()) volatile noexcept {
    return value_.exchange(true, order, site);
  }
  [[nodiscard]] bool test(std::memory_order order = std::memory_order_seq_cst,
                          std::source_location site = std::source_location::current()) const volatile noexcept {
    return value_.load(order, site);
  }
  void clear(std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) volatile noexcept {
    value_.store(false, order, site);
  }
  void wait(bool old, std::memory_order order = std::memory_order_seq_cst,
            std::source_location site = std::source_location::current()) const volatile {
    value_.wait(old, order, site);
  }
  void notify_one(std::source_location site = std::source_location::current()) volatile noexcept {
    value_.notify_one(site);
  }
  void notify_all(std::source_location site = std::source_location::current()) volatile noexcept {
    value_.notify_all(site);
  }

 private:
  atomic<bool> value_;
};

/// A fence is not a scheduling point, since every operation is sequentially consistent already.
void atomic_thread_fence(std::memory_order order, detail::Site site = detail::Site::current()) noexcept;
using std::atomic_signal_fence;

using atomic_bool = atomic<bool>;
using atomic_char = atomic<char>;
using atomic_schar = atomic<signed char>;
using atomic_uchar = atomic<unsigned char>;
using atomic_short = atomic<short>;
using atomic_ushort = atomic<unsigned short>;
using atomic_int = atomic<int>;
using atomic_uint = atomic<unsigned>;
using atomic_long = atomic<long>;
using atomic_ulong = atomic<unsigned long>;
using atomic_llong = atomic<long long>;
using atomic_ullong = atomic<unsigned long long>;
using atomic_char8_t = atomic<char8_t>;
using atomic_char16_t = atomic<char16_t>;
using atomic_char32_t = atomic<char32_t>;
using atomic_wchar_t = atomic<wchar_t>;
using atomic_size_t = atomic<std::size_t>;
using atomic_ptrdiff_t = atomic<std::ptrdiff_t>;
using atomic_intptr_t = atomic<std::intptr_t>;
using atomic_uintptr_t = atomic<std::uintptr_t>;
using atomic_intmax_t = atomic<std::intmax_t>;
using atomic_uintmax_t = atomic<std::uintmax_t>;
using atomic_int8_t = atomic<std::int8_t>;
using atomic_uint8_t = atomic<std::uint8_t>;
using atomic_int16_t = atomic<std::int16_t>;
using atomic_uint16_t = atomic<std::uint16_t>;
using atomic_int32_t = atomic<std::int32_t>;
using atomic_uint32_t = atomic<std::uint32_t>;
using atomic_int64_t = atomic<std::int64_t>;
using atomic_uint64_t = atomic<std::uint64_t>;
using atomic_int_least8_t = atomic<std::int_least8_t>;
using atomic_uint_least8_t = atomic<std::uint_least8_t>;
using atomic_int_least16_t = atomic<std::int_least16_t>;
using atomic_uint_least16_t = atomic<std::uint_least16_t>;
using atomic_int_least32_t = atomic<std::int_least32_t>;
using atomic_uint_least32_t = atomic<std::uint_least32_t>;
using atomic_int_least64_t = atomic<std::int_least64_t>;
using atomic_uint_least64_t = atomic<std::uint_least64_t>;
using atomic_int_fast8_t = atomic<std::int_fast8_t>;
using atomic_uint_fast8_t = atomic<std::uint_fast8_t>;
using atomic_int_fast16_t = atomic<std::int_fast16_t>;
using atomic_uint_fast16_t = atomic<std::uint_fast16_t>;
using atomic_int_fast32_t = atomic<std::int_fast32_t>;
using atomic_uint_fast32_t = atomic<std::uint_fast32_t>;
using atomic_int_fast64_t = atomic<std::int_fast64_t>;
using atomic_uint_fast64_t = atomic<std::uint_fast64_t>;
using atomic_signed_lock_free = atomic<int>;
using atomic_unsigned_lock_free = atomic<unsigned>;

}  // namespace eggshell
