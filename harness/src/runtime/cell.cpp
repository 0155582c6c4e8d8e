// How cells join and leave a run.

#include "runtime/lock_order.hpp"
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
  const races::Unseen unseen;
  if (Runtime* runtime = Runtime::active()) runtime->enrol(*this);
}

void Cell::retire() noexcept {
  const races::Unseen unseen;
  if (Runtime* runtime = Runtime::active()) runtime->retire(*this);
}

void Runtime::enrol(Cell& cell) {
  // A function's static is made in the first run alone, so it must not count as the task's.
  if (current_ == nullptr || is_static(cell)) return;
  if (!state_.unowned.empty()) {
    const AddressRange overlapping{UnownedCells::address_of(cell) - sizeof(Cell) + 1, 2 * sizeof(Cell) - 1};
    if (retire_unowned_in(overlapping)) state_.unowned.erase(overlapping);
  }
  cell.run = stamp_;
  cell.key = state_.make_key(*current_);
  state_.add_cell(cell);
  if (!cell.is_owned) enrol_unowned(cell);
}

void Runtime::retire(Cell& cell) {
  if (cell.run != stamp_ || current_ == nullptr) return;
  touch(cell.key, cell.word, true);
  if (setup_.lock_order != nullptr) setup_.lock_order->forget(cell);
  if (setup_.tracer != nullptr) setup_.tracer->exhibits.remove(cell);
  // A task that is parked at the cell would touch freed memory if it went on, even to unwind.
  while (cell.visitors != 0) {
    const auto found = std::ranges::find(live_, &cell, &Task::attached);
    if (found == live_.end()) break;
    Task& task = **found;
    if (phase_ != Phase::unwinding) {
      flag(property::misuse, [&](Tracer& names) {
        return names.of(*current_) + " destroys " + names.of(cell) + " while " + names.of(task) + ' ' +
               names.situation_of(task);
      });
      escape();
    }
    detach(task);
    drop(task);
  }
  state_.remove_cell(cell, cell.key, cell.word);
  if (!state_.addresses.older_cells.empty()) std::erase(state_.addresses.older_cells, &cell);
  cell.run = RunStamp::destroyed;
  quarantine_.note_destroyed(cell);
}

// A cell that no task made is static, or belongs to the caller, so its address names it.
void Runtime::refresh(Cell& cell) {
  // Memory that was not quarantined may have lost its mark. A new cell at the same address has no stamp, or this run's.
  const bool is_destroyed =
      cell.run == RunStamp::destroyed || (cell.run != RunStamp::none && quarantine_.was_destroyed(cell));
  if (is_destroyed && is_exploring()) reject_use_after_destruction();
  // While a run is taken down, resetting the cell would write into memory that belongs to something else.
  if (is_destroyed && cell.run != RunStamp::destroyed && in_task()) escape();
  reset(cell);
  if (state_.is_on()) state_.addresses.older_cells.push_back(&cell);
  if (cell.key == Key::none) cell.key = Key{combine(reinterpret_cast<std::uintptr_t>(&cell), 0)};
}

bool Runtime::follows_freed_blocks() const {
  if (current_ == nullptr || (boundary_ != nullptr && boundary_->replaces_memory)) return false;
  return quarantine_.has_destroyed_cells() || !state_.unowned.empty() || !state_.addresses.empty() ||
         (boundary_ != nullptr && state_.is_on());
}

bool Runtime::take_freed_block(HeapBlock block) {
  if (retire_unowned_in(block.range())) {
    // The block is still intact, so its atomics can be marked as a destructor would have marked them.
    for (const UnownedCells::Entry& entry : state_.unowned.in(block.range())) {
      entry.cell->run = RunStamp::destroyed;
      quarantine_.note_destroyed(*entry.cell);
    }
    state_.unowned.erase(block.range());
  }
  if (!is_exploring()) return false;
  if (boundary_ != nullptr && state_.is_on()) boundary_->forget_objects_in(block.range());
  const bool is_referred_to = state_.addresses.note_free(block.range(), *this);
  if ((is_referred_to || quarantine_.has_destroyed_cell_in(block.range())) && !setup_.reuses_memory &&
      applies(Extension::quarantine)) {
    quarantine_.hold(block, state_.addresses);
    return true;
  }
  state_.addresses.forget(block.range());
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
