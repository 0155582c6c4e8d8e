// How the runtime notices that an atomic is gone.

#include "runtime/runtime.hpp"

namespace eggshell::detail {

void CellRegistry::enrol_unowned(Cell& cell) {
  runtime_->state_.unowned.add(cell);
  const std::uintptr_t address = UnownedCells::address_of(cell);
  if (runtime_->current_->fiber->depth_of(address))
    runtime_->current_->lowest_atomic = std::min(runtime_->current_->lowest_atomic, address);
}

void CellRegistry::retire_unowned(UnownedCells::Entry& entry) {
  if (entry.is_gone) return;
  runtime_->state_.unowned.note_gone(entry);
  runtime_->touch(entry.key, entry.word, true);
  for (auto found = runtime_->live_.begin();
       (found = std::ranges::find(runtime_->live_, entry.cell, &Task::attached)) != runtime_->live_.end();) {
    Task& task = **found;
    // Nothing may read the cell any more, not even to describe the task.
    task.attached = nullptr;
    if (!runtime_->is_unwinding()) {
      runtime_->flag(property::misuse, [&](Tracer& names) {
        trace_destruction({entry.address(), sizeof(Cell)});
        names.destructions.explain(entry.address(), names);
        return names.of(*runtime_->current_) + " destroys " + Tracer::of(entry.name) + " while " + names.of(task) +
               ' ' + wording_of(task.pending->kind).waiting + " it (" + names.place_of(task) + ')';
      });
      runtime_->escape();
    }
    runtime_->drop(task);
  }
  runtime_->state_.remove_cell(*entry.cell, entry.key, entry.word);
}

bool CellRegistry::retire_unowned_in(AddressRange storage) {
  const std::span entries = runtime_->state_.unowned.in(storage);
  for (UnownedCells::Entry& entry : entries) retire_unowned(entry);
  std::erase_if(runtime_->state_.addresses.older_cells,
                [&](const Cell* cell) { return storage.contains(UnownedCells::address_of(*cell)); });
  return !entries.empty();
}

void CellRegistry::retire_returned_frames(Task& task, std::uintptr_t frame) {
  const std::span<std::byte> stack = task.fiber->stack();
  const auto bottom = reinterpret_cast<std::uintptr_t>(stack.data());
  // A program may run code on a stack of its own.
  if (frame - bottom > stack.size()) return;
  retire_unowned_in({task.lowest_atomic, frame - task.lowest_atomic});
  const std::span rest = runtime_->state_.unowned.in({frame, bottom + stack.size() - frame});
  const auto alive = std::ranges::find(rest, false, &UnownedCells::Entry::is_gone);
  task.lowest_atomic = alive != rest.end() ? alive->address() : no_address;
}

void CellRegistry::trace_destruction(AddressRange memory) const {
  Tracer* tracer = runtime_->tracer();
  // The unwinder cannot pass a return address that the `CallTracker` has swapped.
  if (tracer == nullptr || runtime_->calls() != nullptr) return;
  tracer->destructions.note(memory, Destructions::Kind::destroyed, *runtime_->current_, tracer->steps_taken());
}

void CellRegistry::reject_use_after_destruction(const Cell& cell) {
  runtime_->flag(property::misuse, [&](Tracer& names) {
    names.destructions.explain(UnownedCells::address_of(cell), names);
    return names.of(*runtime_->current_) + " uses a primitive that has been destroyed" + Tracer::aside_from_stack();
  });
  runtime_->escape();
}

}  // namespace eggshell::detail
