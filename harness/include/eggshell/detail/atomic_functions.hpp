#pragma once

// The free functions of <atomic>. Each behaves as the standard's, and passes its caller's line on to the member.

#include <eggshell/detail/atomic_value.hpp>
#include <utility>

namespace eggshell {

template <class T>
bool atomic_is_lock_free(const volatile atomic<T>* object) noexcept {
  return object->is_lock_free();
}
template <class T>
void atomic_init(volatile atomic<T>* object, std::type_identity_t<T> desired,
                 detail::Site site = detail::Site::current()) noexcept {
  object->store(std::move(desired), std::memory_order_seq_cst, site);
}

template <class T>
T atomic_load(const volatile atomic<T>* object, detail::Site site = detail::Site::current()) noexcept {
  return object->load(std::memory_order_seq_cst, site);
}
template <class T>
T atomic_load_explicit(const volatile atomic<T>* object, std::memory_order order,
                       detail::Site site = detail::Site::current()) noexcept {
  return object->load(order, site);
}

template <class T>
void atomic_store(volatile atomic<T>* object, std::type_identity_t<T> desired,
                  detail::Site site = detail::Site::current()) noexcept {
  object->store(std::move(desired), std::memory_order_seq_cst, site);
}
template <class T>
void atomic_store_explicit(volatile atomic<T>* object, std::type_identity_t<T> desired, std::memory_order order,
                           detail::Site site = detail::Site::current()) noexcept {
  object->store(std::move(desired), order, site);
}

template <class T>
T atomic_exchange(volatile atomic<T>* object, std::type_identity_t<T> desired,
                  detail::Site site = detail::Site::current()) noexcept {
  return object->exchange(std::move(desired), std::memory_order_seq_cst, site);
}
template <class T>
T atomic_exchange_explicit(volatile atomic<T>* object, std::type_identity_t<T> desired, std::memory_order order,
                           detail::Site site = detail::Site::current()) noexcept {
  return object->exchange(std::move(desired), order, site);
}

template <class T>
bool atomic_compare_exchange_weak(volatile atomic<T>* object, std::type_identity_t<T>* expected,
                                  std::type_identity_t<T> desired,
                                  detail::Site site = detail::Site::current()) noexcept {
  return object->compare_exchange_weak(*expected, std::move(desired), std::memory_order_seq_cst, site);
}
template <class T>
bool atomic_compare_exchange_weak_explicit(volatile atomic<T>* object, std::type_identity_t<T>* expected,
                                           std::type_identity_t<T> desired, std::memory_order success,
                                           std::memory_order failure,
                                           detail::Site site = detail::Site::current()) noexcept {
  return object->compare_exchange_weak(*expected, std::move(desired), success, failure, site);
}

template <class T>
bool atomic_compare_exchange_strong(volatile atomic<T>* object, std::type_identity_t<T>* expected,
                                    std::type_identity_t<T> desired,
                                    detail::Site site = detail::Site::current()) noexcept {
  return object->compare_exchange_strong(*expected, std::move(desired), std::memory_order_seq_cst, site);
}
template <class T>
bool atomic_compare_exchange_strong_explicit(volatile atomic<T>* object, std::type_identity_t<T>* expected,
                                             std::type_identity_t<T> desired, std::memory_order success,
                                             std::memory_order failure,
                                             detail::Site site = detail::Site::current()) noexcept {
  return object->compare_exchange_strong(*expected, std::move(desired), success, failure, site);
}

template <class T>
T atomic_fetch_add(volatile atomic<T>* object, detail::Difference<T> operand,
                   detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_add(operand, std::memory_order_seq_cst, site);
}
template <class T>
T atomic_fetch_add_explicit(volatile atomic<T>* object, detail::Difference<T> operand, std::memory_order order,
                            detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_add(operand, order, site);
}

template <class T>
T atomic_fetch_sub(volatile atomic<T>* object, detail::Difference<T> operand,
                   detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_sub(operand, std::memory_order_seq_cst, site);
}
template <class T>
T atomic_fetch_sub_explicit(volatile atomic<T>* object, detail::Difference<T> operand, std::memory_order order,
                            detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_sub(operand, order, site);
}

template <class T>
T atomic_fetch_and(volatile atomic<T>* object, std::type_identity_t<T> operand,
                   detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_and(operand, std::memory_order_seq_cst, site);
}
template <class T>
T atomic_fetch_and_explicit(volatile atomic<T>* object, std::type_identity_t<T> operand, std::memory_order order,
                            detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_and(operand, order, site);
}

template <class T>
T atomic_fetch_or(volatile atomic<T>* object, std::type_identity_t<T> operand,
                  detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_or(operand, std::memory_order_seq_cst, site);
}
template <class T>
T atomic_fetch_or_explicit(volatile atomic<T>* object, std::type_identity_t<T> operand, std::memory_order order,
                           detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_or(operand, order, site);
}

template <class T>
T atomic_fetch_xor(volatile atomic<T>* object, std::type_identity_t<T> operand,
                   detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_xor(operand, std::memory_order_seq_cst, site);
}
template <class T>
T atomic_fetch_xor_explicit(volatile atomic<T>* object, std::type_identity_t<T> operand, std::memory_order order,
                            detail::Site site = detail::Site::current()) noexcept {
  return object->fetch_xor(operand, order, site);
}

template <class T>
void atomic_wait(const volatile atomic<T>* object, std::type_identity_t<T> old,
                 detail::Site site = detail::Site::current()) {
  object->wait(std::move(old), std::memory_order_seq_cst, site);
}
template <class T>
void atomic_wait_explicit(const volatile atomic<T>* object, std::type_identity_t<T> old, std::memory_order order,
                          detail::Site site = detail::Site::current()) {
  object->wait(std::move(old), order, site);
}

template <class T>
void atomic_notify_one(volatile atomic<T>* object, detail::Site site = detail::Site::current()) noexcept {
  object->notify_one(site);
}
template <class T>
void atomic_notify_all(volatile atomic<T>* object, detail::Site site = detail::Site::current()) noexcept {
  object->notify_all(site);
}

inline bool atomic_flag_test(const volatile atomic_flag* object, detail::Site site = detail::Site::current()) noexcept {
  return object->test(std::memory_order_seq_cst, site);
}
inline bool atomic_flag_test_explicit(const volatile atomic_flag* object, std::memory_order order,
                                      detail::Site site = detail::Site::current()) noexcept {
  return object->test(order, site);
}

inline bool atomic_flag_test_and_set(volatile atomic_flag* object,
                                     detail::Site site = detail::Site::current()) noexcept {
  return object->test_and_set(std::memory_order_seq_cst, site);
}
inline bool atomic_flag_test_and_set_explicit(volatile atomic_flag* object, std::memory_order order,
                                              detail::Site site = detail::Site::current()) noexcept {
  return object->test_and_set(order, site);
}

inline void atomic_flag_clear(volatile atomic_flag* object, detail::Site site = detail::Site::current()) noexcept {
  object->clear(std::memory_order_seq_cst, site);
}
inline void atomic_flag_clear_explicit(volatile atomic_flag* object, std::memory_order order,
                                       detail::Site site = detail::Site::current()) noexcept {
  object->clear(order, site);
}

inline void atomic_flag_wait(const volatile atomic_flag* object, bool old,
                             detail::Site site = detail::Site::current()) {
  object->wait(old, std::memory_order_seq_cst, site);
}
inline void atomic_flag_wait_explicit(const volatile atomic_flag* object, bool old, std::memory_order order,
                                      detail::Site site = detail::Site::current()) {
  object->wait(old, order, site);
}

inline void atomic_flag_notify_one(volatile atomic_flag* object, detail::Site site = detail::Site::current()) noexcept {
  object->notify_one(site);
}
inline void atomic_flag_notify_all(volatile atomic_flag* object, detail::Site site = detail::Site::current()) noexcept {
  object->notify_all(site);
}

}  // namespace eggshell
