#include "runtime/trace/destructions.hpp"

#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {

std::string Destructions::aside(std::span<const std::uintptr_t> stack) {
  const auto is_destructor = [](const SourceLine& place) { return place.function.find('~') != std::string::npos; };
  const SourceLine innermost = find_users_line(stack);
  std::string text = Tracer::aside(innermost);
  SourceLine caller = innermost;
  for (; is_destructor(caller) && !stack.empty(); caller = find_users_line(stack)) stack = stack.subspan(1);
  if (!is_destructor(innermost) || caller.line == 0) return text;
  text.pop_back();
  return text + ", from " + Tracer::aside(caller).substr(std::string_view(" (").size());
}

void Destructions::note(AddressRange memory, Kind kind, const Task& task, std::size_t step) {
  entries_.insert_or_assign({memory.start, kind}, Entry{memory, &task, step, ++count_, capture_stack()});
}

void Destructions::explain(std::uintptr_t address, Tracer& names) const {
  const auto latest = [&](Kind wanted) {
    const Entry* found = nullptr;
    for (const auto& [key, entry] : entries_) {
      if (key.second == wanted && entry.memory.contains(address) && (found == nullptr || entry.serial > found->serial))
        found = &entry;
    }
    return found;
  };
  const Entry* destroyed = latest(Kind::destroyed);
  const Entry* freed = latest(Kind::freed);
  const bool was_freed = freed != nullptr && (destroyed == nullptr || freed->serial > destroyed->serial);
  const Entry* entry = was_freed ? freed : destroyed;
  if (entry == nullptr) return;
  const std::string who = names.of(*entry->task);
  const std::string where = aside(entry->stack);
  names.record.steps[entry->step].notes.push_back(who + (was_freed ? " frees the memory" : " destroys the primitive") +
                                                  where);
  names.record.causes.push_back(
      std::string("It was ") + (was_freed ? "freed" : "destroyed") + " by " + who + where +
      (entry->step == 0 ? " before step 1." : " in step " + std::to_string(entry->step) + '.'));
}

}  // namespace eggshell::detail
