// How the runtime notices that an atomic is gone.

#include "runtime/runtime.hpp"

namespace eggshell::detail {

void Runtime::enrol_unowned(Cell& cell) {
  state_.unowned.add(cell);
  const std::uintptr_t address = UnownedCells::address_of(cell);
  if (current_->fiber->depth_of(address)) current_->lowest_atomic = std::min(current_->lowest_atomic, address);
}

void Runtime::retire_unowned(UnownedCells::Entry& entry) {
  if (entry.is_gone) return;
  state_.unowned.note_gone(entry);
  touch(entry.key, entry.word, true);
  for (auto found = live_.begin(); (found = std::ranges::find(live_, entry.cell, &Task::attached)) != live_.end();) {
    Task& task = **found;
    // Nothing may read the cell any more, not even to describe the task.
    task.attached = nullptr;
    if (phase_ != Phase::unwinding) {
      flag(property::misuse, [&](Tracer& names) {
        return names.of(*current_) + " destroys " + Tracer::of(entry.name) + " while " + names.of(task) + ' ' +
               wording_of(task.pending->kind).waiting + " it (" + names.place_of(task) + ')';
      });
      escape();
    }
    drop(task);
  }
  state_.remove_cell(*entry.cell, entry.key, entry.word);
}

bool Runtime::retire_unowned_in(AddressRange storage) {
  const std::span entries = state_.unowned.in(storage);
  for (UnownedCells::Entry& entry : entries) retire_unowned(entry);
  std::erase_if(state_.addresses.older_cells,
                [&](const Cell* cell) { return storage.contains(UnownedCells::address_of(*cell)); });
  return !entries.empty();
}

void Runtime::retire_returned_frames(Task& task, std::uintptr_t frame) {
  const std::span<std::byte> stack = task.fiber->stack();
  const auto bottom = reinterpret_cast<std::uintptr_t>(stack.data());
  // A program may run code on a stack of its own.
  if (frame - bottom > stack.size()) return;
  retire_unowned_in({task.lowest_atomic, frame - task.lowest_atomic});
  const std::span rest = state_.unowned.in({frame, bottom + stack.size() - frame});
  const auto alive = std::ranges::find(rest, false, &UnownedCells::Entry::is_gone);
  task.lowest_atomic = alive != rest.end() ? alive->address() : no_address;
}

void Runtime::reject_use_after_destruction() {
  flag(property::misuse,
       [&](Tracer& names) { return names.of(*current_) + " uses a primitive that has been destroyed"; });
  escape();
}

}  // namespace eggshell::detail
