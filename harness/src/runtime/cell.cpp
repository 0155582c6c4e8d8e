// How cells join and leave a run.

#include "runtime/runtime.hpp"

namespace eggshell::detail {

void Cell::enrol() noexcept {
  if (Runtime* runtime = Runtime::active()) runtime->enrol(*this);
}

void Cell::retire() noexcept {
  if (Runtime* runtime = Runtime::active()) runtime->retire(*this);
}

void Runtime::enrol(Cell& cell) {
  if (current_ == nullptr) return;
  cell.run = stamp_;
  cell.key = state_.make_key(*current_);
  state_.add_cell(cell);
}

void Runtime::retire(Cell& cell) {
  if (cell.run != stamp_ || current_ == nullptr) return;
  if (is_exploring()) {
    for (const Task* task : live_) {
      if (task->pending == nullptr || task->pending->cell != &cell || task->running_on) continue;
      // The task would touch freed memory if it went on, even to unwind.
      flag(property::misuse, [&](Tracer& names) {
        return names.of(*current_) + " destroys " + names.of(cell) + " while " + names.of(*task) + ' ' +
               wording_of(task->pending->kind).waiting + " it (" + Tracer::of(task->pending->site) + ')';
      });
      escape();
    }
  }
  state_.remove_cell(cell);
}

// A cell that no task made is static, or belongs to the caller, so its address names it.
void Runtime::refresh(Cell& cell) {
  cell.run = stamp_;
  cell.word = cell.initial;
  cell.waiters = nullptr;
  if (cell.key == Key::none) cell.key = Key{combine(reinterpret_cast<std::uintptr_t>(&cell), 0)};
}

void refuse_unhashable(const char* mangled_type) {
  std::string& refusal = Runtime::require().state().refusal;
  if (!refusal.empty()) return;
  refusal = "a value of type " + demangle(mangled_type) +
            " is part of the state and cannot be hashed: use an index for a pointer, and give a class a member "
            "declared_state()";
}

}  // namespace eggshell::detail
