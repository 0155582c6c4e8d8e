#pragma once

#include <eggshell/detail/atomic_core.hpp>
#include <memory>

namespace eggshell {

/// Behaves as std::atomic_ref, with the differences that atomic.hpp lists. The value lives in the object, which is
/// plain data, so an object that outlives a run keeps its value and the test must reset it.
template <class T>
class atomic_ref {
  static_assert(std::is_trivially_copyable_v<T>, "an atomic's type must be trivially copyable");

 public:
  using value_type = T;
  using difference_type = detail::Difference<T>;
  static constexpr bool is_always_lock_free = sizeof(T) <= sizeof(std::uint64_t);  // NOLINT(bugprone-sizeof-expression)
  static constexpr std::size_t required_alignment = std::atomic_ref<T>::required_alignment;

  explicit atomic_ref(T& object) noexcept : object_(std::addressof(object)) {}
  atomic_ref(const atomic_ref&) noexcept = default;
  atomic_ref& operator=(const atomic_ref&) = delete;
  ~atomic_ref() = default;

  [[nodiscard]] bool is_lock_free() const noexcept { return is_always_lock_free; }

  T load(std::memory_order order = std::memory_order_seq_cst,
         std::source_location site = std::source_location::current()) const noexcept {
    return detail::from_word<T>(detail::atomic_load(access(order, site)));
  }
  void store(T desired, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) const noexcept {
    detail::atomic_store(access(order, site), detail::to_word(desired));
  }
  T exchange(T desired, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) const noexcept {
    return detail::exchange_value<T>(access(order, site), desired);
  }
  /// A conversion cannot take its caller's line, so a trace shows that only in a build with -g.
  operator T() const noexcept { return load(std::memory_order_seq_cst, {}); }
  T operator=(detail::Sited<T> desired) const noexcept {
    store(desired.value, std::memory_order_seq_cst, desired.site);
    return desired.value;
  }
  template <detail::BracedList<T> List = const T>
  T operator=(List&& desired) const noexcept {
    store(desired, std::memory_order_seq_cst, {});
    return desired;
  }

  bool compare_exchange_weak(T& expected, T desired, std::memory_order success, std::memory_order failure,
                             std::source_location site = std::source_location::current()) const noexcept {
    return detail::compare_exchange_value(expected, desired, detail::Exchange::weak, access(success, site), failure);
  }
  bool compare_exchange_weak(T& expected, T desired, std::memory_order order = std::memory_order_seq_cst,
                             std::source_location site = std::source_location::current()) const noexcept {
    return compare_exchange_weak(expected, desired, order, order, site);
  }
  bool compare_exchange_strong(T& expected, T desired, std::memory_order success, std::memory_order failure,
                               std::source_location site = std::source_location::current()) const noexcept {
    return detail::compare_exchange_value(expected, desired, detail::Exchange::strong, access(success, site), failure);
  }
  bool compare_exchange_strong(T& expected, T desired, std::memory_order order = std::memory_order_seq_cst,
                               std::source_location site = std::source_location::current()) const noexcept {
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
              std::source_location site = std::source_location::current()) const noexcept
    requires detail::Additive<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return detail::wrapping_sum(old, operand); });
  }
  T fetch_sub(difference_type operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) const noexcept
    requires detail::Additive<T>
  {
    return detail::update_value<T>(access(order, site),
                                   [&](T old) { return detail::wrapping_difference(old, operand); });
  }
  T fetch_and(T operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) const noexcept
    requires detail::Bitwise<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return static_cast<T>(old & operand); });
  }
  T fetch_or(T operand, std::memory_order order = std::memory_order_seq_cst,
             std::source_location site = std::source_location::current()) const noexcept
    requires detail::Bitwise<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return static_cast<T>(old | operand); });
  }
  T fetch_xor(T operand, std::memory_order order = std::memory_order_seq_cst,
              std::source_location site = std::source_location::current()) const noexcept
    requires detail::Bitwise<T>
  {
    return detail::update_value<T>(access(order, site), [&](T old) { return static_cast<T>(old ^ operand); });
  }

  T operator+=(detail::Sited<difference_type> operand) const noexcept
    requires detail::Additive<T>
  {
    return detail::wrapping_sum(fetch_add(operand.value, std::memory_order_seq_cst, operand.site), operand.value);
  }
  T operator-=(detail::Sited<difference_type> operand) const noexcept
    requires detail::Additive<T>
  {
    return detail::wrapping_difference(fetch_sub(operand.value, std::memory_order_seq_cst, operand.site),
                                       operand.value);
  }
  T operator&=(detail::Sited<T> operand) const noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_and(operand.value, std::memory_order_seq_cst, operand.site) & operand.value);
  }
  T operator|=(detail::Sited<T> operand) const noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_or(operand.value, std::memory_order_seq_cst, operand.site) | operand.value);
  }
  T operator^=(detail::Sited<T> operand) const noexcept
    requires detail::Bitwise<T>
  {
    return static_cast<T>(fetch_xor(operand.value, std::memory_order_seq_cst, operand.site) ^ operand.value);
  }

  friend T operator++(detail::Sited<const atomic_ref&> target) noexcept
    requires detail::Countable<T>
  {
    return target.value += {1, target.site};
  }
  friend T operator--(detail::Sited<const atomic_ref&> target) noexcept
    requires detail::Countable<T>
  {
    return target.value -= {1, target.site};
  }
  friend T operator++(detail::Sited<const atomic_ref&> target, int) noexcept
    requires detail::Countable<T>
  {
    return target.value.fetch_add(1, std::memory_order_seq_cst, target.site);
  }
  friend T operator--(detail::Sited<const atomic_ref&> target, int) noexcept
    requires detail::Countable<T>
  {
    return target.value.fetch_sub(1, std::memory_order_seq_cst, target.site);
  }

 private:
  [[nodiscard]] detail::AtomicAccess access(std::memory_order order, detail::Site site) const {
    const std::span<std::byte> bytes = std::as_writable_bytes(std::span(object_, 1));
    const detail::Word present = detail::to_word(*object_);
    return {detail::cell_for_object(bytes, present),
            present,
            bytes,
            detail::WriteBack::always,
            detail::format_of<T>(),
            order,
            site};
  }

  T* object_;
};

}  // namespace eggshell
