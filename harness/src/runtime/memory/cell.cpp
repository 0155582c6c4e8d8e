// How cells join and leave a run.

#include "runtime/runtime.hpp"

// The bounds of the program's own static data.
extern "C" [[gnu::visibility("hidden")]] char __ehdr_start;
extern "C" char _end;

namespace eggshell::detail {
namespace {

bool is_static(const Cell& cell) {
  const auto address = reinterpret_cast<std::uintptr_t>(&cell);
  return address >= reinterpret_cast<std::uintptr_t>(&__ehdr_start) &&
         address < reinterpret_cast<std::uintptr_t>(&_end);
}

}  // namespace

void Cell::enrol() noexcept {
  const tsan::IgnoreScope ignored;
  if (Runtime* runtime = Runtime::active()) runtime->cells().enrol(*this);
}

void Cell::retire() noexcept {
  const tsan::IgnoreScope ignored;
  if (Runtime* runtime = Runtime::active()) runtime->cells().retire(*this);
}

void CellRegistry::enrol(Cell& cell) {
  // A function's static is made in the first run alone, so it must not count as the task's.
  if (runtime_->current_ == nullptr || is_static(cell)) return;
  // An atomic whose bytes overlap the new cell must be gone.
  if (!runtime_->state_.unowned.empty()) {
    const AddressRange overlapping{UnownedCells::address_of(cell) - sizeof(Cell) + 1, 2 * sizeof(Cell) - 1};
    if (retire_unowned_in(overlapping)) runtime_->state_.unowned.erase(overlapping);
  }
  cell.run = runtime_->stamp_;
  cell.key = runtime_->state_.make_key(*runtime_->current_);
  runtime_->state_.add_cell(cell);
  if (!cell.is_owned) enrol_unowned(cell);
}

void CellRegistry::retire(Cell& cell) {
  if (cell.run != runtime_->stamp_ || runtime_->current_ == nullptr) return;
  runtime_->touch(cell.key, cell.word, true);
  for (StepListener* listener : runtime_->listeners_) listener->on_cell_end(cell);
  // A task that is parked at the cell would touch freed memory if it went on, even to unwind.
  while (cell.visitors != 0) {
    const auto found = std::ranges::find(runtime_->live_, &cell, &Task::attached);
    if (found == runtime_->live_.end()) break;
    Task& task = **found;
    if (!runtime_->is_unwinding()) {
      runtime_->flag(property::misuse, [&](Tracer& names) {
        trace_destruction({UnownedCells::address_of(cell), sizeof cell});
        names.destructions.explain(UnownedCells::address_of(cell), names);
        return names.of(*runtime_->current_) + " destroys " + names.of(cell) + " while " + names.of(task) + ' ' +
               names.situation_of(task);
      });
      runtime_->escape();
    }
    Runtime::detach(task);
    runtime_->drop(task);
  }
  runtime_->state_.remove_cell(cell, cell.key, cell.word, cell.initial);
  if (!runtime_->state_.addresses.older_cells.empty()) std::erase(runtime_->state_.addresses.older_cells, &cell);
  cell.run = RunStamp::destroyed;
  quarantine_.note_destroyed(cell);
  if (runtime_->tracer() != nullptr) [[unlikely]]
    trace_destruction({UnownedCells::address_of(cell), sizeof cell});
}

// A cell that no task made is static, or belongs to the caller, so its address names it.
void CellRegistry::refresh(Cell& cell) {
  // Memory that was not quarantined may have lost its mark. A new cell at the same address has no stamp, or this run's.
  const bool is_destroyed =
      cell.run == RunStamp::destroyed || (cell.run != RunStamp::none && quarantine_.was_destroyed(cell));
  if (is_destroyed && runtime_->is_exploring()) reject_use_after_destruction(cell);
  // While a run is taken down, resetting the cell would write into memory that belongs to something else.
  if (is_destroyed && cell.run != RunStamp::destroyed && runtime_->in_task()) runtime_->escape();
  runtime_->reset(cell);
  if (runtime_->state_.is_on()) runtime_->state_.addresses.older_cells.push_back(&cell);
  if (cell.key == Key::none) cell.key = Key{combine(reinterpret_cast<std::uintptr_t>(&cell), 0)};
}

bool CellRegistry::take_freed_block(HeapBlock block) {
  const bool may_hold_atomics =
      runtime_->state_.unowned.may_have_any_in(block.range()) || !runtime_->state_.addresses.older_cells.empty();
  if (may_hold_atomics && retire_unowned_in(block.range())) {
    trace_destruction(block.range());
    // The block is still intact, so its atomics can be marked as a destructor would have marked them.
    for (const UnownedCells::Entry& entry : runtime_->state_.unowned.in(block.range())) {
      entry.cell->run = RunStamp::destroyed;
      quarantine_.note_destroyed(*entry.cell);
    }
    runtime_->state_.unowned.erase(block.range());
  }
  if (!runtime_->is_exploring()) return false;
  if (runtime_->boundary_ != nullptr && runtime_->state_.is_on()) runtime_->boundary_->forget_objects_in(block.range());
  AddressNames& addresses = runtime_->state_.addresses;
  const bool is_referred_to = !addresses.empty() && addresses.note_free(block.range(), *runtime_);
  if ((is_referred_to || quarantine_.has_destroyed_cell_in(block.range())) && !runtime_->setup_.reuses_memory &&
      runtime_->applies(Extension::quarantine)) {
    quarantine_.hold(block, addresses);
    return true;
  }
  if (!addresses.empty()) addresses.forget(block.range());
  return false;
}

void refuse_unhashable(const char* mangled_type) {
  std::string& refusal = Runtime::require().state().refusal;
  if (!refusal.empty()) return;
  refusal = "a value of type " + demangle(mangled_type) +
            " is part of the state and cannot be hashed: use an index for a pointer or a view, and give a class a "
            "member declared_state() of its own";
}

}  // namespace eggshell::detail
