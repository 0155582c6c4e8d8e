#pragma once

// `atomic<std::shared_ptr<T>>` and `atomic<std::weak_ptr<T>>`.

#include <eggshell/detail/atomic_value.hpp>
#include <memory>
#include <utility>

namespace eggshell {
namespace detail {

/// Which run an atomic's cell belongs to, which decides whether its present or its initial value applies.
enum class ValuePlace : std::uint8_t {
  outside_run,
  earlier_run,  ///< This run has not used the atomic yet.
  this_run,
};
ValuePlace place_of_value(const Cell& cell);
/// Tells ThreadSanitizer that the task has finished reading the value, as unlocking a real one's lock does.
void end_locked_read(const AtomicAccess& access);
/// Whether a weak compare-and-swap that could succeed fails.
bool swap_fails_spuriously(const AtomicAccess& access);

/// The members of both specialisations, which behave as the standard's. The cell's word stands for the stored address,
/// so the runtime sees an ordinary atomic pointer. The smart pointer itself is read and written in the same step as
/// that word, so no task can see the two disagree.
template <class Pointer>
class AtomicSmartPointer {
 public:
  using value_type = Pointer;
  static constexpr bool is_always_lock_free = false;

  AtomicSmartPointer(const AtomicSmartPointer&) = delete;
  AtomicSmartPointer& operator=(const AtomicSmartPointer&) = delete;

  [[nodiscard]] bool is_lock_free() const volatile noexcept { return false; }

  Pointer load(std::memory_order order = std::memory_order_seq_cst, Site site = Site::current()) const
      volatile noexcept {
    const AtomicAccess how = self().access(order, site);
    atomic_load(how);
    Pointer copy = self().value();
    end_locked_read(how);
    return copy;
  }
  operator Pointer() const volatile noexcept { return load(std::memory_order_seq_cst, {}); }
  void store(Pointer desired, std::memory_order order = std::memory_order_seq_cst,
             Site site = Site::current()) volatile noexcept {
    exchange(std::move(desired), order, site);
  }
  Pointer exchange(Pointer desired, std::memory_order order = std::memory_order_seq_cst,
                   Site site = Site::current()) volatile noexcept {
    const AtomicAccess how = self().access(order, site);
    begin_atomic_update(how);
    return self().replace(how, std::move(desired));
  }

  bool compare_exchange_weak(Pointer& expected, Pointer desired, std::memory_order success,
                             std::memory_order /*failure*/, Site site = Site::current()) volatile noexcept {
    return self().compare_exchange(expected, std::move(desired), Exchange::weak, success, site);
  }
  bool compare_exchange_weak(Pointer& expected, Pointer desired, std::memory_order order = std::memory_order_seq_cst,
                             Site site = Site::current()) volatile noexcept {
    return compare_exchange_weak(expected, std::move(desired), order, order, site);
  }
  bool compare_exchange_strong(Pointer& expected, Pointer desired, std::memory_order success,
                               std::memory_order /*failure*/, Site site = Site::current()) volatile noexcept {
    return self().compare_exchange(expected, std::move(desired), Exchange::strong, success, site);
  }
  bool compare_exchange_strong(Pointer& expected, Pointer desired, std::memory_order order = std::memory_order_seq_cst,
                               Site site = Site::current()) volatile noexcept {
    return compare_exchange_strong(expected, std::move(desired), order, order, site);
  }

  void wait(Pointer old, std::memory_order order = std::memory_order_seq_cst, Site site = Site::current()) const
      volatile {
    atomic_wait(self().access(order, site), word_for(old));
  }
  void notify_one(Site site = Site::current()) volatile noexcept {
    atomic_notify(self().access(std::memory_order_seq_cst, site), false);
  }
  void notify_all(Site site = Site::current()) volatile noexcept {
    atomic_notify(self().access(std::memory_order_seq_cst, site), true);
  }

 protected:
  constexpr AtomicSmartPointer() noexcept : cell_(anonymous("atomic")) {}
  explicit AtomicSmartPointer(Pointer desired) noexcept : AtomicSmartPointer() {
    start_atomic(cell_, word_for(desired));
    value() = std::move(desired);
  }
  ~AtomicSmartPointer() = default;

 private:
  static Word word_for(const Pointer& pointer) {
    if constexpr (requires { pointer.lock(); })
      return detail::to_word(pointer.lock().get());
    else
      return detail::to_word(pointer.get());
  }

  [[nodiscard]] AtomicSmartPointer& self() const volatile { return const_cast<AtomicSmartPointer&>(*this); }
  [[nodiscard]] Pointer& value() const { return place_of_value(cell_) == ValuePlace::this_run ? value_ : initial_; }

  /// Prepares an operation. The standard library's versions take a lock, so each access both acquires and releases,
  /// whichever order it names.
  [[nodiscard]] AtomicAccess access(std::memory_order order, Site site) const {
    // What an earlier run left is leaked, because its destructor must not take steps in this run.
    if (place_of_value(cell_) == ValuePlace::earlier_run) std::construct_at(&value_, initial_);
    return {cell_,
            word_for(initial_),
            {},
            WriteBack::outside_runs,
            WordFormat::pointer,
            order == std::memory_order_seq_cst ? order : std::memory_order_acq_rel,
            site,
            true};
  }

  /// Ends an update, and returns the old value.
  Pointer replace(const AtomicAccess& how, Pointer desired) {
    const Word word = word_for(desired);
    value().swap(desired);
    end_atomic_update(how, word);
    return desired;
  }

  bool compare_exchange(Pointer& expected, Pointer desired, Exchange kind, std::memory_order order, Site site) {
    const AtomicAccess how = access(order, site);
    begin_atomic_update(how);
    Pointer present = value();
    const bool matches =
        word_for(present) == word_for(expected) && !present.owner_before(expected) && !expected.owner_before(present);
    if (matches && !(kind == Exchange::weak && swap_fails_spuriously(how))) {
      replace(how, std::move(desired));
      return true;
    }
    end_locked_read(how);
    expected = std::move(present);
    return false;
  }

  mutable OwnedCell cell_;
  mutable Pointer value_;
  /// What a static goes back to in each run. It is null in an atomic that a task has made.
  mutable Pointer initial_;
};

}  // namespace detail

template <class T>
class atomic<std::shared_ptr<T>> : public detail::AtomicSmartPointer<std::shared_ptr<T>> {
 public:
  constexpr atomic() noexcept = default;
  constexpr atomic(std::nullptr_t /*null*/) noexcept {}
  atomic(std::shared_ptr<T> desired) noexcept : atomic::AtomicSmartPointer(std::move(desired)) {}
  atomic& operator=(const volatile atomic&) = delete;
  void operator=(detail::Sited<std::shared_ptr<T>> desired) noexcept {
    this->store(std::move(desired.value), std::memory_order_seq_cst, desired.site);
  }
};

template <class T>
class atomic<std::weak_ptr<T>> : public detail::AtomicSmartPointer<std::weak_ptr<T>> {
 public:
  constexpr atomic() noexcept = default;
  atomic(std::weak_ptr<T> desired) noexcept : atomic::AtomicSmartPointer(std::move(desired)) {}
  atomic& operator=(const volatile atomic&) = delete;
  void operator=(detail::Sited<std::weak_ptr<T>> desired) noexcept {
    this->store(std::move(desired.value), std::memory_order_seq_cst, desired.site);
  }
};

}  // namespace eggshell
