// Deadlocks among some tasks, while others go on.
//
// A task that waits for a lock needs every holder to move, so one holder that can never move is enough to stop it for
// ever. A deadlock is therefore any cycle in the wait-for graph, or any path to a lock whose holder has ended. Waits on
// conditions and semaphores have no edges, because any task might end them.

#include "runtime/detectors/wait_cycles.hpp"

#include <algorithm>

#include "runtime/lock_word.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

bool waits_without_limit(const Task& task) {
  return task.attached != nullptr && !task.is_ready() && waits_for_a_task(task.pending->kind) && !task.has_timeout &&
         !task.pending->abortable && !task.has_exited;
}

// Whether some hold that keeps the waiter out belongs to no live task.
bool waits_for_abandoned_lock(const Task& waiter, std::span<Task* const> tasks) {
  const OpKind kind = waiter.pending->kind;
  if (kind != OpKind::lock && kind != OpKind::lock_shared) return false;
  const Cell& lock = *waiter.attached;
  const bool is_exclusive = (lock.word & lock_word::exclusive) != 0;
  Word holds = 0;
  for (const Task* task : tasks) {
    if (task->has_exited) continue;
    if (is_exclusive && lock_word::is_owned_by(lock, *task)) return false;
    holds += static_cast<Word>(std::ranges::count(task->shared_locks, lock.key));
  }
  return is_exclusive || (kind == OpKind::lock && holds < lock_word::readers_of(lock));
}

// A depth-first search of the wait-for graph. The graph is not stored: its edges are worked out from the cells' words.
class WaitForGraph {
 public:
  enum class Outcome : std::uint8_t { may_go_on, cycle, abandoned_lock };

  explicit WaitForGraph(std::span<Task* const> tasks) : tasks_(tasks) {}

  /// Unless the task may go on, `path` is then the cycle, or ends with the task that waits for the abandoned lock.
  Outcome follow(const Task& waiter) {
    if (!waits_without_limit(waiter) || std::ranges::count(cleared_, &waiter) != 0) return Outcome::may_go_on;
    if (const auto again = std::ranges::find(path, &waiter); again != path.end()) {
      path.erase(path.begin(), again);
      return Outcome::cycle;
    }
    if (waits_for_abandoned_lock(waiter, tasks_)) {
      path = {&waiter};
      return Outcome::abandoned_lock;
    }
    // Most waits are for a task that can move, and those must not cost an allocation.
    const auto is_next = [&](const Task* other) {
      return waits_without_limit(*other) && is_held_up_by(waiter, *other);
    };
    if (std::ranges::none_of(tasks_, is_next)) return Outcome::may_go_on;
    path.push_back(&waiter);
    for (const Task* other : tasks_) {
      if (const Outcome outcome = is_next(other) ? follow(*other) : Outcome::may_go_on; outcome != Outcome::may_go_on)
        return outcome;
    }
    path.pop_back();
    cleared_.push_back(&waiter);
    return Outcome::may_go_on;
  }

  /// Whether `path` is a cycle of two or more exclusive locks.
  [[nodiscard]] bool is_mutex_cycle() const {
    return path.size() > 1 && std::ranges::all_of(path, [](const Task* task) {
             return task->pending->kind == OpKind::lock && (task->attached->word & lock_word::exclusive) != 0;
           });
  }

  std::vector<const Task*> path;

 private:
  std::span<Task* const> tasks_;
  std::vector<const Task*> cleared_;
};

}  // namespace

bool is_held_up_by(const Task& waiter, const Task& other) {
  const Cell* cell = waiter.pending->cell;
  switch (waiter.pending->kind) {
    case OpKind::lock: return lock_word::is_held_by(*cell, other);
    case OpKind::lock_shared:
      // With no owner, a reader is kept out only by a lock that prefers the writers that wait for it.
      if ((cell->word & lock_word::exclusive) != 0) return lock_word::is_owned_by(*cell, other);
      return other.attached == cell && other.pending->kind == OpKind::lock;
    case OpKind::call_once: return cell->word == lock_word::once_run_by(other);
    default: return cell != nullptr && (cell == &other.ended || cell == other.joined_at);
  }
}

void Runtime::look_for_wait_cycle(const Task& waiter) {
  // If nothing else can move either, `settle` reports the whole deadlock.
  if (ready_.empty() && running_on_.empty() && timers_.empty() && !main_has_ended_) return;
  WaitForGraph graph(live_);
  const WaitForGraph::Outcome outcome = graph.follow(waiter);
  if (outcome == WaitForGraph::Outcome::may_go_on) return;
  // Without `Extension::wait_cycles`, only a cycle of mutexes that this wait closes is reported at once. Any other case
  // must name the extension in its token, so that tokens which lack it replay unchanged.
  const bool needs_no_extension = graph.is_mutex_cycle() && graph.path.front() == &waiter && checks_each_wait() &&
                                  !(ready_.empty() && running_on_.empty() && timers_.empty());
  if (!needs_no_extension && !applies(Extension::wait_cycles)) return;
  if (is_exploring()) saw(Fact::partial_deadlock);
  if (!needs_no_extension) saw(Fact::new_wait_cycle);
  flag(property::deadlock, [&](Tracer& names) {
    trace_waiting(true);
    const Task& first = *graph.path.front();
    if (outcome == WaitForGraph::Outcome::abandoned_lock)
      return names.of(first) + " waits for " + names.of(*first.attached) + ", whose holder has ended";
    if (graph.path.size() == 1) return names.of(first) + " waits for " + names.of(*first.attached) + ", which it holds";
    return std::to_string(graph.path.size()) + " tasks wait for one another" +
           (graph.is_mutex_cycle() ? "'s locks" : "");
  });
}

void Runtime::look_for_any_wait_cycle() {
  for (const Task* task : live_) {
    if (!failing_ && waits_without_limit(*task)) look_for_wait_cycle(*task);
  }
}

void Runtime::look_for_abandoned_locks() {
  for (const Task* task : live_) {
    if (!failing_ && waits_without_limit(*task) && waits_for_abandoned_lock(*task, live_)) look_for_wait_cycle(*task);
  }
}

}  // namespace eggshell::detail
