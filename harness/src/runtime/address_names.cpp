#include "runtime/address_names.hpp"

#include <algorithm>

#include "runtime/fiber.hpp"
#include "runtime/state_tracker.hpp"

// The end of the program's static data.
extern "C" char _end;

namespace eggshell::detail {

Word AddressNames::name_of(std::uintptr_t address, StateTracker& state, Task& task, std::span<Task* const> tasks) {
  if (address == 0 || (!state.is_on() && names_.empty())) return address;
  const auto known = std::ranges::find(names_, address, &std::pair<std::uintptr_t, Word>::first);
  if (known != names_.end()) return known->second;
  const auto owner =
      std::ranges::find_if(tasks, [&](const Task* each) { return each->fiber->depth_of(address).has_value(); });
  Word name = address;
  if (owner != tasks.end()) {
    name = combine(raw((*owner)->key), (*owner)->fiber->depth_of(address).value_or(0));
  } else if (address >= reinterpret_cast<std::uintptr_t>(&_end)) {
    name = state.provenance(task);
    while (address_of(name) != name) name = combine(name, 0);
  }
  names_.emplace_back(address, name);
  return name;
}

std::uintptr_t AddressNames::address_of(Word name) const {
  const auto known = std::ranges::find(names_, name, &std::pair<std::uintptr_t, Word>::second);
  return known != names_.end() ? known->first : name;
}

}  // namespace eggshell::detail
