#pragma once

// The happens-before relation of C++20 ([intro.races], [atomics.order] and [atomics.fences]), kept with vector clocks
// for one run. Primitives report their edges through `tsan::release` and `tsan::acquire`, which come here.
//
// A place is any address at which tasks synchronise. A task's own time advances after each release, so that what it
// does later is not taken as released.

#include <atomic>
#include <map>
#include <vector>

#include "runtime/state/address_names.hpp"
#include "runtime/tsan.hpp"
#include "runtime/vector_clock.hpp"

namespace eggshell::detail {

struct Task;

class HappensBefore {
 public:
  /// Call this for each task before it runs. A null parent begins a new run.
  void begin_task(const Task& task, const Task* parent);

  [[nodiscard]] const VectorClock& clock_of(std::uint32_t birth) const { return tasks_[birth].now; }

  /// What the task has done so far happens before whatever follows a later `acquire` at the place.
  void release(const Task& task, std::uintptr_t place);
  void acquire(const Task& task, std::uintptr_t place);

  /// An atomic operation reads the latest value at the place.
  void read_atomic(const Task& task, std::uintptr_t place, std::memory_order order);
  void write_atomic(const Task& task, std::uintptr_t place, std::memory_order order, tsan::Writing how);
  void fence(const Task& task, std::memory_order order);

  // For `WeakMemory`, which keeps a clock with each store, and gives each atomic operation a time of its own.
  void read_store(const Task& task, const VectorClock& released, std::memory_order order);
  [[nodiscard]] const VectorClock& released_by(const Task& task, std::memory_order order) const;
  void advance(const Task& task);

  /// The memory is about to hold other objects, so nothing that was released in it counts any more.
  void forget(AddressRange memory);

 private:
  struct TaskClocks {
    VectorClock now;
    /// What its relaxed reads would have acquired. Its next acquire fence does.
    VectorClock read_relaxed;
    /// Its clock at its last release fence, which its relaxed writes release.
    VectorClock fenced;
  };

  std::vector<TaskClocks> tasks_;  ///< By birth.
  std::map<std::uintptr_t, VectorClock> released_;
};

}  // namespace eggshell::detail
