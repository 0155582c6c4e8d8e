#include "runtime/happens_before.hpp"

#include "runtime/task.hpp"

namespace eggshell::detail {

void HappensBefore::begin_task(const Task& task, const Task* parent) {
  if (parent == nullptr) {
    tasks_.clear();
    released_.clear();
  }
  tasks_.resize(task.birth + 1);
  if (parent != nullptr) {
    tasks_.back().now = tasks_[parent->birth].now;
    tasks_[parent->birth].now.advance(parent->birth);
  }
  tasks_.back().now.advance(task.birth);
}

void HappensBefore::release(const Task& task, std::uintptr_t place) {
  VectorClock& now = tasks_[task.birth].now;
  released_[place].join(now);
  now.advance(task.birth);
}

void HappensBefore::acquire(const Task& task, std::uintptr_t place) {
  read_atomic(task, place, std::memory_order_acquire);
}

void HappensBefore::read_atomic(const Task& task, std::uintptr_t place, std::memory_order order) {
  const auto found = released_.find(place);
  if (found != released_.end()) read_store(task, found->second, order);
}

void HappensBefore::read_store(const Task& task, const VectorClock& released, std::memory_order order) {
  TaskClocks& own = tasks_[task.birth];
  (acquires(order) ? own.now : own.read_relaxed).join(released);
}

const VectorClock& HappensBefore::released_by(const Task& task, std::memory_order order) const {
  return releases(order) ? tasks_[task.birth].now : tasks_[task.birth].fenced;
}

void HappensBefore::advance(const Task& task) { tasks_[task.birth].now.advance(task.birth); }

// An update continues the release sequences that it reads from. Since C++20 a store ends them, even the same thread's.
void HappensBefore::write_atomic(const Task& task, std::uintptr_t place, std::memory_order order, tsan::Writing how) {
  TaskClocks& own = tasks_[task.birth];
  VectorClock& released = released_[place];
  if (how == tsan::Writing::store) released.clear();
  released.join(releases(order) ? own.now : own.fenced);
  if (releases(order)) own.now.advance(task.birth);
}

void HappensBefore::fence(const Task& task, std::memory_order order) {
  TaskClocks& own = tasks_[task.birth];
  if (acquires(order)) own.now.join(own.read_relaxed);
  if (!releases(order)) return;
  own.fenced = own.now;
  own.now.advance(task.birth);
}

void HappensBefore::forget(AddressRange memory) {
  released_.erase(released_.lower_bound(memory.start), released_.lower_bound(memory.start + memory.size));
}

}  // namespace eggshell::detail
