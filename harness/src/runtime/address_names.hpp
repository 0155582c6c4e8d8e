#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "runtime/task.hpp"

namespace eggshell::detail {

class StateTracker;

/// Gives each address that an atomic holds a word that is the same in every run, so that it can be part of a state.
class AddressNames {
 public:
  void clear() { names_.clear(); }
  /// `task` is about to hand the address to an atomic, and `tasks` are all that are alive.
  Word name_of(std::uintptr_t address, StateTracker& state, Task& task, std::span<Task* const> tasks);
  [[nodiscard]] std::uintptr_t address_of(Word name) const;

 private:
  std::vector<std::pair<std::uintptr_t, Word>> names_;
};

}  // namespace eggshell::detail
