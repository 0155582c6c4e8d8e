#pragma once

// A variable with a copy for each task.
//
//     static eggshell::task_local<int> depth;
//     ++*depth;

#include <eggshell/detail/digest.hpp>
#include <eggshell/detail/write_state.hpp>
#include <memory>

namespace eggshell {
namespace detail {

class LocalVariable {};

/// One task's copy of a variable.
struct LocalSlot : Declared {
  const LocalVariable* variable = nullptr;
};

/// Null if the running task has no copy yet.
LocalSlot* find_local(const LocalVariable& variable);
LocalSlot& add_local(const LocalVariable& variable, std::unique_ptr<LocalSlot> slot);

}  // namespace detail

/// Like `thread_local`, but faster to switch between tasks, and part of the declared state. A task's copy is made at
/// its first use, and destroyed when the task ends. The graph search carries the copy round every loop, so for that
/// search T must be a number, an enum or a class with `declared_state()`.
template <class T>
class task_local : detail::LocalVariable {
 public:
  constexpr task_local() = default;
  /// `make` gives each copy its first value.
  constexpr explicit task_local(T (*make)()) : make_(make) {}
  task_local(const task_local&) = delete;
  task_local& operator=(const task_local&) = delete;
  ~task_local() = default;

  /// Returns the calling task's copy. It is value-initialised, unless the constructor was given a function.
  T& operator*() const {
    detail::LocalSlot* slot = detail::find_local(*this);
    if (slot == nullptr) slot = &detail::add_local(*this, std::make_unique<Slot>(make_));
    return static_cast<Slot*>(slot)->value;
  }
  T* operator->() const { return std::addressof(**this); }

 private:
  struct Slot final : detail::LocalSlot {
    explicit Slot(T (*make)()) : value(make()) {}
    void write(detail::StateWriter& out) const override {
      if constexpr (detail::Scalar<T> || detail::SelfDeclaring<T>) {
        detail::write_state(out, value);
      } else {
        detail::refuse_unhashable(typeid(T).name());
      }
    }
    T value;
  };

  T (*make_)() = [] { return T(); };
};

}  // namespace eggshell
