#pragma once

#include <deque>
#include <eggshell/detail/cell.hpp>
#include <vector>

namespace eggshell::detail::posix {

enum class Fate : std::uint8_t { alive, destroyed, freed };

/// The state of a mutex, a futex or any other place in memory. An object is as new in every run.
struct Object {
  OwnedCell cell;
  std::uintptr_t address = 0;
  const char* kind = nullptr;
  /// A second number, for the kinds that need one.
  std::uint32_t extra = 0;
  /// Its key comes from the task that met it first, as for an object on the heap. So the state digest records whether
  /// it exists, and with which key.
  bool is_enrolled = false;

  // These are for `Lifetimes`.
  Fate fate = Fate::alive;
  bool is_followed = false;
  /// How many threads have given this mutex up to wait on a condition.
  std::uint32_t lent = 0;
  /// Stands for whether the object is alive. An object that replaces another has the same key.
  Key lifetime_key = Key::none;
};

/// The objects that this run has met, by address and kind.
class Objects {
 public:
  void clear();
  /// Null if there is none.
  [[nodiscard]] Object* find(std::uintptr_t address, const char* kind) const { return slots_[place_of(address, kind)]; }
  /// Adds an object, in place of any with this address and kind. The old one stays valid for the tasks that wait on it.
  Object& add(std::uintptr_t address, const char* kind);
  [[nodiscard]] auto begin() { return pool_.begin(); }
  [[nodiscard]] auto end() { return pool_.begin() + static_cast<std::ptrdiff_t>(used_); }

 private:
  [[nodiscard]] std::size_t place_of(std::uintptr_t address, const char* kind) const;

  std::deque<Object> pool_;
  std::size_t used_ = 0;
  std::vector<Object*> slots_ = std::vector<Object*>(64);
};

}  // namespace eggshell::detail::posix
