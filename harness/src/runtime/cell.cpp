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
  cell.run = stamp_;
  cell.key = state_.make_key(*current_);
  state_.add_cell(cell);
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
  state_.remove_cell(cell);
  cell.run = RunStamp::destroyed;
}

// A cell that no task made is static, or belongs to the caller, so its address names it.
void Runtime::refresh(Cell& cell) {
  // The mark lasts only until the memory is used again. AddressSanitizer finds the rest.
  if (cell.run == RunStamp::destroyed && is_exploring()) {
    flag(property::misuse,
         [&](Tracer& names) { return names.of(*current_) + " uses a primitive that has been destroyed"; });
    escape();
  }
  reset(cell);
  if (cell.key == Key::none) cell.key = Key{combine(reinterpret_cast<std::uintptr_t>(&cell), 0)};
}

void refuse_unhashable(const char* mangled_type) {
  std::string& refusal = Runtime::require().state().refusal;
  if (!refusal.empty()) return;
  refusal = "a value of type " + demangle(mangled_type) +
            " is part of the state and cannot be hashed: use an index for a pointer or a view, and give a class a "
            "member declared_state() of its own";
}

}  // namespace eggshell::detail
