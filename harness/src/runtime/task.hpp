#pragma once

// What the runtime keeps for each task. A task is a thread of the test, an Ada task or a real-time job.

#include <chrono>
#include <eggshell/detail/digest.hpp>
#include <eggshell/detail/spawn.hpp>
#include <eggshell/task_local.hpp>
#include <tuple>
#include <vector>

#include "base/hashing.hpp"
#include "base/ids.hpp"
#include "model/operation.hpp"
#include "model/task_keys.hpp"
#include "runtime/spin_detector.hpp"
#include "runtime/tsan.hpp"

namespace eggshell {
class region;
class request;
}  // namespace eggshell

namespace eggshell::detail {

class Fiber;
class Host;

/// How long a task may put off its next move, for the `wait` measure.
enum class Pace : std::uint8_t { urgent, resting, working };

/// The priority of one operation, as `low_priority` and `high_priority` set it.
enum class Rank : std::uint8_t { low, normal, high };

/// The end of a visit to a region, or the start of a request. It takes effect with the task's next operation: see
/// `Observer`.
struct Mark {
  region* leaves = nullptr;
  request* asks = nullptr;
};

/// The abortable part of an asynchronous select, or the whole of a task that can be aborted. A task's scopes form a
/// list from the innermost outwards.
struct AbortScope {
  AbortScope* outer = nullptr;
  Site site;
  int exceptions_at_entry = 0;
  bool expired = false;
  Word outcome = 0;  ///< Stands for the result of the trigger that has fired.
};

/// What `LoopFolder` keeps in a task's place.
struct LoopProgress {
  std::uint32_t visits = 0;       ///< How many of the task's recorded calls lead to this place.
  std::uint32_t first_visit = 0;  ///< The first of them inside the innermost `forever` or `repeat`.
  std::uint32_t addresses = 0;    ///< How many addresses it has handed to atomics or got from them on its way here.
  bool has_repeated = false;      ///< Since the head of that loop, the task has gone round an inner loop.
};

/// How the graph search treats a task's inner loops. It moves down this list when an audit shows that it was wrong.
enum class Folding : std::uint8_t {
  exact_or_guessed,  ///< Also where only the task's operations and their results repeat.
  exact,             ///< Only where the task's stack repeats.
  none,
};

/// Stands for a task's program counter and local variables in the state. Stacks hold dead bytes and addresses, so they
/// are not hashed. But a task is deterministic, so its locals follow from what it has seen since the head of its
/// `forever` or `repeat` loop, and a place is a hash of that.
struct Place {
  Digest history;   ///< Operations and their results.
  Digest kept;      ///< Watched data at each step, for a task that is known to copy it.
  Digest probe;     ///< The same, for the task under suspicion. No part of the plain state.
  Word sights = 0;  ///< How often that task could have looked at the data.
  LoopProgress loop;
};

/// How much of the watched data a task's place holds. A task can copy such data into a local with no operation, so the
/// graph search probes each task for copies, and keeps the data in the place of a task that has some.
enum class Memory : std::uint8_t { none, probed, kept };

/// A part of the state that is renamed as a whole: see `StateComponents`.
enum class ComponentId : std::uint16_t { shared = 0 };

inline constexpr std::uintptr_t no_address = ~std::uintptr_t{0};
inline constexpr std::uint32_t not_ready = 0xFFFFFFFF;

// `Task` has four base classes so that each can be reset in one assignment when the task starts. `TaskSpinning` and
// `TaskState` are reset only in runs that use them.

/// What the scheduler keeps about a task.
struct TaskScheduling {
  /// The operation before which it is parked. Null while it runs.
  const Operation* pending = nullptr;
  Cell* attached = nullptr;  ///< The cell of its pending operation, until it is woken.
  Fiber* fiber = nullptr;
  std::uintptr_t lowest_atomic = no_address;  ///< The lowest atomic on its own stack that may be alive.
  Task* next_waiter = nullptr;
  Task* previous_waiter = nullptr;
  std::uint32_t ready_index = not_ready;
  std::uint32_t live_index = 0;
  /// How many tasks this run started before it.
  std::uint32_t birth = 0;
  std::uint32_t operations = 0;
  /// The turn that its next child gets.
  std::uint32_t next_turn = 0;
  std::uint32_t keys_made = 0;
  std::uint32_t last_round = 0;  ///< The last of the `Timers` rounds in which it moved.
  MoveKind resumed_by = MoveKind::run;
  /// It has been started or woken in the current step, and has yet to run.
  bool running_on = false;
  bool in_use = false;  ///< Running, or ended and not yet joined.
  bool has_owner = false;
  bool has_timeout = false;
  bool has_marks = false;
  /// It, or an ancestor, has entered a loop whose rounds make the same keys again.
  bool reuses_keys = false;
  /// The thread has called pthread_exit, and its task stays only to end the process.
  bool has_exited = false;
  bool has_had_its_rounds = false;  ///< See `RunSetup::most_rounds`.
  std::uint8_t spurious_failures = 0;
  Host* action = nullptr;  ///< The protected object that it is inside.
};

/// What primitives and properties keep about a task.
struct TaskRoles {
  const Cell* gave_up = nullptr;  ///< The mutex, while it waits on a condition.
  /// From the start of a wait with no time limit until the mutex is taken back.
  const Cell* awaited_condition = nullptr;
  const Cell* joined_at = nullptr;  ///< Where joins of it wait, if that is not `Task::ended`.
  /// During a call through the boundary: where the state of its caller starts. See `callers_state`.
  const std::uint64_t* callers_state = nullptr;
  std::chrono::nanoseconds last_reading{};
  std::uint32_t clock_readings = 0;  ///< How often in a row it has read that same time.
  std::uint16_t open_requests = 0;
  std::uint16_t permitted_waits = 0;   ///< How many calls of `may_wait_forever` it is inside.
  std::uint16_t call_depth = 0;        ///< How many `PrimitiveCall`s it is inside, while the state is tracked.
  std::uint32_t ranked_operation = 0;  ///< The value of `operations` at which `rank` applies.
  Site mark_site;
  AbortScope* scope = nullptr;
  Host* serves = nullptr;
  AbortScope* whole = nullptr;  ///< Set if the task can be aborted.
  const Declared* private_data = nullptr;
  int priority = 0;
  Pace pace = Pace::urgent;
  Rank rank = Rank::normal;
  bool is_asleep = false;  ///< At a select, and not merely on its way there.
};

/// Adds one to a count for as long as it lives.
class NestingScope {
 public:
  explicit NestingScope(std::uint16_t& count) : count_(&count) { ++*count_; }
  ~NestingScope() { --*count_; }
  NestingScope(const NestingScope&) = delete;
  NestingScope& operator=(const NestingScope&) = delete;

 private:
  std::uint16_t* count_;
};

struct TaskSpinning {
  SpinDetector spin_detector;
  std::uint32_t last_fair_turn = 0;
};

/// A task's part in the digest of the state. See `StateTracker`.
struct TaskState {
  Place place;
  Word call_site = 0;     ///< Stands for the last operation of its present `PrimitiveCall`. Zero if that must not fold.
  Word call_results = 0;  ///< A hash of what that call has told it.
  Digest contribution;
  bool dirty = false;
};

/// There is one `Task` for each lineage (a parent and a turn), and it is used again in every run. The runtime owns it,
/// and its address stays the same for as long as the runtime lives.
struct Task : TaskScheduling, TaskRoles, TaskSpinning, TaskState {
  [[nodiscard]] label name() const { return ended.name; }
  [[nodiscard]] bool is_ready() const { return ready_index != not_ready; }
  [[nodiscard]] Rank pending_rank() const { return operations == ranked_operation ? rank : Rank::normal; }
  /// An order that is the same in every run and every process.
  [[nodiscard]] bool precedes(const Task& other) const {
    if (depth != other.depth) return depth < other.depth;
    return parent_key != other.parent_key ? parent_key < other.parent_key : turn < other.turn;
  }

  TaskId id = TaskId::main;
  Key key = Key::none;
  Key parent_key = Key::none;
  std::uint32_t turn = 0;
  std::uint32_t depth = 0;
  ComponentId component = ComponentId::shared;
  Memory memory = Memory::none;
  Folding folding = Folding::exact_or_guessed;
  bool has_loops = false;       ///< In some run of the graph search it has come back to one point within a round.
  std::vector<Task*> children;  ///< By turn.

  /// Its word becomes 1 when the task ends, so a join is an ordinary wait on this cell.
  OwnedCell ended;
  std::unique_ptr<TaskBody> body;
  std::vector<Mark> marks;
  std::vector<Key> shared_locks;
  std::vector<Place> places_at_waits;  ///< Where each unfinished `ConditionWait` began, while the state is tracked.
  tsan::Fences fences;
  std::vector<std::unique_ptr<LocalSlot>> locals;
  std::vector<std::unique_ptr<TaskBody>> exit_callbacks;  ///< They run after the locals are destroyed.
};

}  // namespace eggshell::detail
