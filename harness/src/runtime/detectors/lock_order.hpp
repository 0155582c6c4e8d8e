#pragma once

#include <eggshell/result.hpp>
#include <map>
#include <unordered_set>

#include "runtime/step_listener.hpp"

namespace eggshell::detail {

class Tracer;

/// Finds deadlocks that another schedule might reach, from the lock-order graph of one run. The graph has an edge X ->
/// Y where a task asks for Y while it holds X. As in Havelund's "GoodLock" (2000), a cycle counts only if its edges are
/// of different tasks. It is gated if two of those tasks held a common lock, which keeps them from being in the cycle
/// at once.
///
/// Cycles may have any length. Two shared holds of a lock neither block each other nor form a gate, and an attempt that
/// can give up adds no edge.
class LockOrder final : public StepListener {
 public:
  /// `identity` is a hash of the cycle's locks and of whether it is gated. `gate` is `Key::none` if it is not.
  struct Cycle {
    std::uint64_t identity;
    Key gate;
    std::vector<std::size_t> edges;
  };

  /// With a tracer, cycles can be described.
  explicit LockOrder(Tracer* tracer = nullptr) : tracer_(tracer) {}

  void clear();
  void on_post(Task& task, std::uint32_t decisions) override;
  /// Notes that the task may hold this lock from now on. Whether it does is read from the lock's word when it matters.
  void note_candidate(const Task& task, const Cell& lock);
  void on_cell_end(const Cell& cell) override;
  void on_task_end(Task& task) override;

  /// The decisions that led to the last edge.
  [[nodiscard]] std::uint32_t decisions_needed() const { return decisions_needed_; }
  /// One cycle for each ring of locks, and one with no gate if there is any. A very large graph is searched only in
  /// part.
  [[nodiscard]] std::vector<Cycle> cycles() const;
  [[nodiscard]] lock_cycle describe(const Cycle& cycle) const;

 private:
  struct Hold {
    Key lock;
    bool is_shared;
  };
  struct Edge {
    const Task* task;
    Hold from;
    Hold to;
    std::vector<Hold> held;
    std::string sentence;
  };

  void extend(std::vector<std::size_t>& path, std::vector<Cycle>& found, std::size_t& budget) const;
  void note_cycle(const std::vector<std::size_t>& path, std::vector<Cycle>& found) const;

  Tracer* tracer_;
  std::vector<std::pair<const Task*, const Cell*>> candidates_;
  std::vector<Edge> edges_;
  std::unordered_set<std::uint64_t> known_edges_;
  std::map<Key, std::string> names_;
  std::uint32_t decisions_needed_ = 0;
};

}  // namespace eggshell::detail
