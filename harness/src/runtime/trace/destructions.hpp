#pragma once

#include <map>
#include <string>
#include <vector>

#include "runtime/state/address_names.hpp"

namespace eggshell::detail {

class Tracer;

/// Remembers where a replay destroyed primitives and freed memory, so that the report of a later use can show it.
class Destructions {
 public:
  enum class Kind : std::uint8_t { destroyed, freed };

  /// Such as " (queue.hpp:8 in ~Queue, from main.cpp:20 in stop)". The line of a destructor says little by itself, so
  /// the first caller that is no destructor is named too.
  static std::string aside(std::span<const std::uintptr_t> stack);

  /// Call this on the stack of the task that does it.
  void note(AddressRange memory, Kind kind, const Task& task, std::size_t step);
  /// Adds to the failure who last destroyed or freed what lay at the address, if that is known.
  void explain(std::uintptr_t address, Tracer& names) const;

 private:
  struct Entry {
    AddressRange memory;
    const Task* task;
    std::size_t step;
    std::size_t serial;
    std::vector<std::uintptr_t> stack;
  };

  std::map<std::pair<std::uintptr_t, Kind>, Entry> entries_;
  std::size_t count_ = 0;
};

}  // namespace eggshell::detail
