#pragma once

// The interface between the runtime and a search. All nondeterminism in a run is one of two questions: which move comes
// next, and which of n outcomes a step has.

#include <optional>
#include <span>

#include "base/generator.hpp"
#include "runtime/task.hpp"

namespace eggshell::detail {

/// One way to begin the next step: let the task make its operation, or fire its timeout or one of its deadlines.
struct Move {
  Task* task;
  MoveKind kind;

  bool operator==(const Move&) const = default;
};

/// Whether a fair scheduler must make this move in the end. A deadline may never fire.
constexpr bool is_owed(MoveKind kind) { return kind == MoveKind::run || kind == MoveKind::timeout; }

/// Whether making `move` takes the processor from `last`, which could have gone on and does not seem to spin.
inline bool preempts(Move move, const Task* last) {
  return last != nullptr && last->is_ready() && !last->spin_detector.is_spinning() &&
         (move.task != last || move.kind != MoveKind::run);
}

/// What a search may ask about the choice of a store under weak memory, to leave out answers that add nothing.
class StoreChoice {
 public:
  /// Whether the run has named an order other than seq_cst. Until then, a stale answer only stands for another
  /// schedule.
  [[nodiscard]] virtual bool follows_weak_order() const = 0;
  /// The length of the journal when the object's last store was executed. Zero if it had none in this run.
  [[nodiscard]] virtual std::uint32_t last_store_time() const = 0;
  /// False for an illegal answer. If the search will also try this access before the last store, it is also false for
  /// the answers that are covered there.
  virtual bool is_worth_trying(std::uint32_t answer, bool races_with_last_store) = 0;

 protected:
  ~StoreChoice() = default;
};

/// A question that comes up inside a step, such as which waiter a notification wakes. The answer is below `count`.
struct Choice {
  std::uint32_t count;
  /// The digest of the state says all there is to know here: no local variable is live that it misses.
  bool fully_declared = false;
  /// Any answer but the first is an unusual event, such as a spurious failure, which a sampler should seldom give.
  bool rare = false;
  /// Set if the answer says how many stores older than the newest an atomic access is to take.
  StoreChoice* stores = nullptr;
  /// If each answer picks a task, these are the tasks. It need only be set while the state is split into components.
  std::span<Task* const> tasks = {};
};

/// An index into the moves on offer, or none. It is one word, because an optional would go through memory on every
/// step.
class Pick {
 public:
  Pick(std::nullopt_t /*unused*/) {}
  template <std::integral Place>
  Pick(Place place) : place_(static_cast<std::size_t>(place)) {}

  explicit operator bool() const { return place_ != none; }
  std::size_t operator*() const { return place_; }

 private:
  static constexpr std::size_t none = ~std::size_t{0};
  std::size_t place_ = none;
};

/// Makes the decisions of a run. If `pick` or `choose` gives no answer, the run ends with `RunEnd::stopped`. Both are
/// called on the tasks' stacks, so they must not throw.
class Strategy {
 public:
  Strategy() = default;
  Strategy(const Strategy&) = delete;
  Strategy& operator=(const Strategy&) = delete;
  virtual ~Strategy() = default;

  virtual void begin_run() {}
  /// `moves` is not empty. Its order depends on the schedule so far and on nothing else.
  virtual Pick pick(std::span<const Move> moves) = 0;
  /// Returns a number below `choice.count`, which is at least 2.
  virtual std::optional<std::uint32_t> choose(Choice choice) = 0;
  virtual void end_run() {}
  /// A strategy whose `pick` is just `below(moves.size())` of a generator may return that generator. The runtime may
  /// then draw from it directly, and not call `pick`.
  virtual Generator* uniform_source() { return nullptr; }
};

}  // namespace eggshell::detail
