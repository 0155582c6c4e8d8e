#pragma once

// The runtime executes one run of a test. It runs the test's tasks (its threads) as fibers on one OS thread, and asks a
// `Strategy` wherever the run could go more than one way. Read this file first, then task.hpp and step.hpp.
//
// Steps. A task parks just before each operation on a primitive, such as a lock or an atomic load, and posts an
// `Operation` that says what it is about to do. That is a scheduling point. A step begins when one parked task is
// picked. It consists of that task's operation and the plain code after it, up to the task's next operation or its end.
// Tasks that the step starts or wakes also run on to their own next operation within the same step.
//
// There is no scheduler fiber. The task that parks asks the strategy on its own stack, and switches straight to the
// next task. Control returns to the caller of `run`, which the comments call "the search", only when the run ends.
//
// Invariants:
// - At most one task runs at a time, so nothing here is locked. Between steps, every live task is parked and has a
//   `pending` operation.
// - The runtime knows a primitive as a `Cell`, which holds one word, and a blocking operation as a `Guard` on that
//   word. Between steps, a task is in the ready list exactly if its operation never waits, or waits for a guard
//   that passes. So a word on which tasks may wait is changed only through `set`.
// - Every pick and every choice is appended to the `Journal` before it takes effect. For a deterministic test, those
//   decisions and the `Rules` determine the run, which is what makes a replay possible.
// - Tasks and cells are identified by a `Key`, which says who made them and in what turn, and so is the same in every
//   run. No decision may depend on a `TaskId`.
// - Violations are recorded only while the run is being explored, never while it is torn down. Their descriptions are
//   built only in a replay, which has a `Tracer`.
//
// The class is defined in these files:
// - step.hpp: the inlined path of a step (`perform`, `wake`, `suspend`).
// - fast_call.hpp: a shorter path for the commonest primitives, in a random run that nothing follows.
// - runtime.cpp: the general path of a step, asking the strategy, and recording violations.
// - lifecycle.cpp: construction, `run`, and starting and ending tasks.
// - teardown.cpp: disposing of the tasks that a run leaves behind, and leaving a run abruptly.
// - timer_rules.cpp: when the virtual clock may move while some task can still run.
// - detectors/wait_cycles.cpp: deadlocks among some tasks while others go on.
//
// Among the subfolders, state/ hashes the program's state for the graph search, memory/ follows the lifetimes of cells
// and thread-local variables, weak/ is the weak memory model, detectors/ watches for particular faults, and trace/ puts
// a replay into words.

#include <deque>

#include "base/generator.hpp"
#include "model/journal.hpp"
#include "model/properties.hpp"
#include "model/rules.hpp"
#include "runtime/boundary.hpp"
#include "runtime/detectors/detector.hpp"
#include "runtime/detectors/observer.hpp"
#include "runtime/fairness_fallback.hpp"
#include "runtime/fiber.hpp"
#include "runtime/memory/cell_registry.hpp"
#include "runtime/memory/thread_locals.hpp"
#include "runtime/ready_list.hpp"
#include "runtime/run_setup.hpp"
#include "runtime/state/state_tracker.hpp"
#include "runtime/step_listener.hpp"
#include "runtime/timers.hpp"
#include "runtime/trace/tracer.hpp"
#include "runtime/violation_log.hpp"

namespace eggshell::detail {

class CallTracker;
class FastCall;
class HappensBefore;
class WeakMemory;

/// Thrown into a parked task to unwind its stack when a run is torn down. Code that catches everything must rethrow it.
struct Unwind {};

/// Runs a test's tasks on fibers, one step at a time, in the order that a strategy gives. One object serves many runs.
class Runtime {
 public:
  /// `test` and `journal` must outlive the runtime. It replaces the process's terminate handler for as long as it
  /// lives.
  Runtime(const std::function<void()>& test, const Rules& rules, Journal& journal);
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  /// Null outside a run.
  static Runtime* active() { return thread_state.runtime; }
  /// Throws std::logic_error outside a run.
  static Runtime& require() { return active() != nullptr ? *active() : no_run(); }

  // For searches.

  /// Runs the test once, and leaves the tasks parked where the run ended. Call `clean_up` or `abandon` before the next
  /// run. The strategy and whatever `setup` points to are borrowed until then.
  RunEnd run(Strategy& strategy, const RunSetup& setup);
  /// Lets the remaining tasks end if they will, and unwinds the rest. Nothing that happens here is a counterexample.
  void clean_up();
  /// Forgets the tasks, and leaks what they hold.
  void abandon();
  /// Leaves the running task for good, from a signal handler if need be. `run` then returns `failed`.
  [[noreturn]] void escape();
  /// Ends the run as the end of a process does: whatever the other tasks are doing, they do no more.
  [[noreturn]] void end_process();
  /// Ends the run, and with it the search, with no verdict.
  [[noreturn]] void refuse(std::string reason);
  /// Not empty once a run has been refused.
  [[nodiscard]] const std::string& refusal() const { return state_.refusal; }
  /// How many stacks were dropped without being unwound.
  [[nodiscard]] std::uint64_t abandoned() const { return abandoned_; }

  [[nodiscard]] property_set violations() const { return log_.found(); }
  [[nodiscard]] ViolationLog& violation_log() { return log_; }
  [[nodiscard]] const ViolationLog& violation_log() const { return log_; }

  [[nodiscard]] const Journal& journal() const { return *journal_; }
  [[nodiscard]] std::span<Task* const> live_tasks() const { return live_; }
  [[nodiscard]] std::deque<Task>& all_tasks() { return all_tasks_; }
  /// A hash of the present state, including the timers. It requires `RunSetup::digests`.
  [[nodiscard]] Digest digest();
  [[nodiscard]] Tracer* tracer() const { return setup_.tracer; }
  [[nodiscard]] const Rules& rules() const { return journal_->rules; }
  [[nodiscard]] const RunSetup& setup() const { return setup_; }
  /// Redirects the runtime to another journal. It is for a forked copy, which must not write in the journal of its
  /// original. The rules, facts and lineages are copied, and the decisions are not.
  void write_in(Journal& journal);
  /// Adds every parked task to the trace. It requires a tracer.
  void trace_waiting(bool is_deadlock = false);
  [[nodiscard]] CoverageSlots& goals() const { return journal_->goals; }
  [[nodiscard]] Tallies& tallies() const { return journal_->tallies; }
  [[nodiscard]] LockOrder* lock_order() const { return setup_.lock_order; }
  /// Follows every task's call stack for the rest of this run. For use within `Strategy::begin_run`.
  CallTracker& track_calls();
  /// Null unless `track_calls` was called in this run.
  [[nodiscard]] CallTracker* calls() const { return calls_; }
  [[nodiscard]] FairnessFallback& fairness() { return fairness_; }

  /// How often one task has woken or started another, over all runs.
  std::uint64_t handoffs = 0;
  /// How many Ada barriers, guards and await conditions have been evaluated, over all runs.
  std::uint64_t guard_evaluations = 0;

  // For primitives.

  /// The running task. It requires `in_task()`.
  [[nodiscard]] Task& current() const { return *current_; }
  [[nodiscard]] bool in_task() const { return current_ != nullptr; }
  /// Identifies this run. A cell with any other stamp has not been used in it yet.
  [[nodiscard]] RunStamp stamp() const { return stamp_; }
  /// False once the run is being torn down.
  [[nodiscard]] bool is_exploring() const { return phase_ == Phase::exploring; }
  [[nodiscard]] bool has_main_ended() const { return main_has_ended_; }
  [[nodiscard]] bool is_observed() const { return is_observed_; }
  /// Whether a task was left in the middle of its code, as by `escape`, so that the others cannot be unwound.
  [[nodiscard]] bool has_lost_a_task() const { return lost_; }
  /// Whether a violation that ends the run has been recorded.
  [[nodiscard]] bool is_failing() const { return failing_; }
  [[nodiscard]] bool is_unwinding() const { return phase_ == Phase::unwinding; }
  StateTracker& state() { return state_; }
  Timers& timers() { return timers_; }
  [[nodiscard]] const Timers& timers() const { return timers_; }
  Observer& observer() { return observer_; }

  /// Parks the task until the strategy lets it do `operation`, and says how it was resumed. In a run that is being
  /// unwound it throws Unwind, or returns at once whatever the guard says. It does not carry the operation out: the
  /// caller does that afterwards, with no other task in between.
  [[gnu::always_inline]] inline MoveKind perform(const Operation& operation);
  /// The same, but the wait may also end at the alarm, in which case the result is `MoveKind::timeout`.
  MoveKind perform(const Operation& operation, Alarm timeout);
  /// Ends another task's wait, whatever its guard says. That task runs on within the current step, once the running
  /// task has parked.
  inline void wake(Task& task);
  /// Asks the strategy for a number below `choice.count`. It is no scheduling point. If the strategy has no answer, the
  /// run ends here, and the call returns an arbitrary number during teardown, if at all.
  std::uint32_t choose(Choice choice);

  /// Makes a cell that is older than this run fit for use in it. `perform` does this for its own cell.
  void adopt(Cell& cell) {
    if (cell.run != stamp_) [[unlikely]]
      cells_.refresh(cell);
  }
  /// Changes a cell's word, which may enable or disable the tasks that wait on it.
  [[gnu::always_inline]] void set(Cell& cell, Word word) {
    if (is_observed_) note_change(cell, word);
    if (watches_spins_ && word != cell.word) current_->spin_detector.note_write();
    set_unobserved(cell, word);
  }
  /// Records a use of something that is not the operation's own cell, and is not changed through `set`. Partial-order
  /// reduction takes two steps for independent unless they touch a common key, so no such use may be left out.
  void touch(Key key, Word before, bool writes) const {
    if (setup_.touches != nullptr) [[unlikely]]
      setup_.touches->push_back({key, before, writes});
  }
  /// A scheduling point that only `Rules::extra_points` has.
  void pause_at_extra_point(Site site) {
    if (setup_.extra_points) [[unlikely]]
      perform({.site = site, .never_throws = true});
  }
  /// Call this last in an operation that lets other tasks see something, such as a store or a release. The plain code
  /// that follows may still be preparing what was published.
  void pause_after_publishing(Site site) {
    if (has_publishing_points()) [[unlikely]]
      perform({.site = site, .never_throws = true});
  }
  [[nodiscard]] bool has_publishing_points() const { return setup_.extra_points && has(Extension::publishing_points); }
  /// Whether the alarm is so far away that it stands for "never".
  bool is_unreachable(Alarm alarm) { return alarm.due >= Timers::horizon && applies(Extension::unreachable_deadlines); }
  [[nodiscard]] CellRegistry& cells() { return cells_; }
  ThreadLocals& thread_locals() { return thread_locals_; }

  /// The clocks of this run. They are kept only under weak memory, and where `tsan::own_order` is set.
  [[nodiscard]] HappensBefore& order() const { return *order_; }
  /// Null in a run that is sequentially consistent.
  [[nodiscard]] WeakMemory* weak_memory() const { return active_weak_memory_; }
  /// The memory is about to hold other objects, so its stores and what was released in it count no more.
  void forget_order_in(AddressRange memory);
  void saw_weak_order() {
    saw(Fact::weak_order);
    has_weak_order_ = true;
  }
  /// Whether this run has named an order other than seq_cst.
  [[nodiscard]] bool has_weak_order() const { return has_weak_order_; }
  /// Marks the last decision as the choice of a store, and gives it the answer that took effect.
  void correct_store_choice(std::uint32_t answer) {
    journal_->decisions[journal_->length - 1] = {answer, MoveKind::choice, OpKind::load};
  }

  /// Starts a child of the running task. The child runs up to its first operation within the current step. The runtime
  /// owns the `Task`, and the caller holds a handle to it until `disown`.
  Task& spawn(label name, std::unique_ptr<TaskBody> body);
  /// Gives up the handle that `spawn` returned.
  void disown(Task& task);
  /// Notes that the program is not meant to end. From here on, `RunSetup::endless_limit` applies to the run.
  void saw_endless_loop();
  [[nodiscard]] bool has(Extension rule) const { return rules().extensions.contains(rule); }
  /// Call this where the rule would make a difference. Returns whether it applies, and if so adds it to the run's
  /// token.
  bool applies(Extension rule) {
    journal_->rules.extensions.insert_if(!setup_.is_replay, rule);
    return has(rule);
  }
  /// Call this when a task has ended, and may have left a lock held.
  void look_for_abandoned_locks();
  void saw(Fact fact) { journal_->facts.insert(fact); }
  [[nodiscard]] bool has_seen(Fact fact) const { return journal_->facts.contains(fact); }

  /// `words` takes a Tracer& and returns a string. It is called only in a replay.
  template <class Words>
  void note(const Words& words) {
    if (setup_.tracer != nullptr) [[unlikely]]
      note_in_words(callback<std::string(Tracer&)>(words));
  }
  /// Identifies the failure, usually by its file and line: see `FailureMark`. Call this just before it is recorded.
  void mark_failure(std::string_view text, std::uint32_t number) {
    if (!failing_) log_.mark = FailureMark{combine(std::hash<std::string_view>()(text), number)};
  }
  /// Records a violation and returns. If it is one that ends the run, the run ends at the next scheduling point.
  /// `words` is as for `note`, and gives the summary of the failure.
  template <class Words>
  void flag(property which, const Words& words) {
    if (record(which) && setup_.tracer != nullptr) setup_.tracer->record.summary = words(*setup_.tracer);
  }
  /// Records a violation and ends the run here. When the run is later torn down, this throws `Unwind`, or returns if an
  /// exception is already in flight.
  template <class Words>
  void fail(property which, const Words& words) {
    fail_in_destructor(which, words);
    if (std::uncaught_exceptions() == 0) throw Unwind{};
  }
  /// The same as `fail`, but it never throws. It returns when the run is torn down.
  template <class Words>
  void fail_in_destructor(property which, const Words& words) {
    flag(which, words);
    halt();
  }

 private:
  // These are parts of the runtime, kept apart only so that each has one job.
  friend CellRegistry;
  friend FairnessFallback;
  friend FastCall;

  /// A run is explored until it ends. `clean_up` then goes through the other two phases: see teardown.cpp.
  enum class Phase : std::uint8_t { exploring, winding_down, unwinding };

  [[noreturn]] static Runtime& no_run();
  static void fiber_main();
  static void on_terminate();

  // runtime.cpp: parking and picking.
  void prepare(Task& self, const Operation& operation);
  bool begin_observed(Task& self, const Operation& operation);
  MoveKind end_observed(Task& self, const Operation& operation);
  /// Registers the task at its operation's cell, and works out whether it is ready. `detach` takes it off the cell.
  inline void attach(Task& self, const Operation& operation);
  /// The part of `attach` that changes the cell, and its reverse.
  static inline void visit(Task& task, Cell& cell, Waits waits);
  static inline void leave(Task& task, Cell& cell, Waits waits);
  [[gnu::always_inline]] void set_unobserved(Cell& cell, Word word) {
    cell.word = word;
    for (Task* task = cell.waiters; task != nullptr; task = task->next_waiter)
      ready_.set(*task, task->pending->guard.passes(word));
  }
  /// Whether the next pick is no more than `draw_task`. `draw_until_` is zero whenever the strategy must be asked or
  /// the run is failing, so one test covers those cases.
  [[nodiscard, gnu::always_inline]] bool may_draw() const { return journal_->length < draw_until_ && timers_.empty(); }
  /// It requires `may_draw()` and a ready task. `write_step` must follow.
  [[gnu::always_inline]] Task& draw_task() { return *ready_[uniform_->below(ready_.size())].task; }
  inline void write_step(Task& task, OpKind operation);
  /// Removes the task that runs on next within the current step. There must be one.
  inline Task& take_woken_task();
  /// Runs other tasks until it is the turn of `self`, which may be null, again.
  inline void suspend(Fiber& fiber, const Task* self);
  void suspend_slowly(Fiber& fiber, const Task* self);
  void note_change(const Cell& cell, Word word);
  [[gnu::cold]] void note_in_words(const Callback<std::string(Tracer&)>& words) const;
  void reset(Cell& cell) const {
    cell.run = stamp_;
    cell.word = cell.initial;
    cell.waiters = nullptr;
    cell.visitors = 0;
  }
  /// Switches to the fiber of `next`, or back to the search if that is null.
  inline void transfer(Fiber& from, Task* next);
  Task* next_task();
  Task* decide();
  std::span<const Move> without_finished_loops(std::span<const Move> moves);
  bool look_outside();
  void settle(std::span<const Move> moves);
  Task* begin_step(Move move);
  Task* end_run(RunEnd how);
  void expire_deadline(Task& self);
  void let_servers_settle();
  bool record(property which);
  /// Returns to the search in the middle of a step. The task continues from here when the run is torn down.
  void halt();
  static inline void detach(Task& task);

  // detectors/wait_cycles.cpp
  /// Whether each task that blocks is checked. Otherwise a deadlock shows once everything else has stopped.
  [[nodiscard]] bool checks_each_wait() const {
    return has_endless_loop_ || has_seen(Fact::unmodified) || has(Extension::wait_cycles);
  }
  void look_for_wait_cycle(const Task& waiter);
  void look_for_any_wait_cycle();

  // timer_rules.cpp
  void offer_timers();
  void count_rounds();
  [[nodiscard]] bool counts_as_idle() const;
  bool clock_may_move();

  // lifecycle.cpp: starting and ending tasks and runs.
  void gather_listeners();
  void cut_at(std::uint32_t length);
  void add_children(Task& parent, std::uint32_t turn);
  void start(Task& task, label name, std::unique_ptr<TaskBody> body);
  void run_body(Task& self);
  template <class Code>
  void guarded(Task& self, const Code& code);
  void finish(Task& self);
  void remove_live(Task& task);
  void release(Task& task);

  // teardown.cpp
  Task* next_to_wind_down();
  MoveKind pass_while_unwinding(const Operation& operation);
  void drop(Task& task);
  [[noreturn]] void leave_for_good(RunEnd how);

  Task* current_ = nullptr;
  Strategy* strategy_ = nullptr;
  Journal* journal_;
  Boundary* boundary_ = Boundary::installed;
  Phase phase_ = Phase::exploring;
  bool failing_ = false;
  /// Steps take the general path, because something follows them or because the run is being unwound.
  bool is_observed_ = false;
  bool watches_spins_ = true;
  /// Nothing in this run needs more than a `FastCall` does, for as long as `may_draw()`.
  bool has_fast_calls_ = false;
  /// The strategy's generator, if the runtime may draw picks from it without calling the strategy.
  Generator* uniform_ = nullptr;
  /// Until the journal is this long, a pick among ready tasks is no more than a draw from `uniform_`.
  std::uint32_t draw_until_ = 0;
  bool lost_ = false;  ///< A task escaped.
  /// The run is cut after this many decisions.
  std::uint32_t limit_ = 0;
  FairnessFallback fairness_{*this};
  bool main_has_ended_ = false;
  bool has_endless_loop_ = false;
  RunStamp stamp_ = RunStamp::none;
  ReadyList ready_;
  /// The moves on offer while there are timers: those of the ready tasks, and then those of the timers.
  std::vector<Move> moves_;
  /// The tasks that the current step has started or woken, and that have yet to run.
  std::vector<Task*> running_on_;  ///< The last runs first.
  RunSetup setup_;
  StateTracker state_;
  Timers timers_;
  Observer observer_;
  Extensions given_extensions_;
  CellRegistry cells_{*this};
  ThreadLocals thread_locals_{*this};
  std::unique_ptr<CallTracker> call_tracker_;
  CallTracker* calls_ = nullptr;
  std::unique_ptr<HappensBefore> order_;
  std::unique_ptr<WeakMemory> weak_memory_;
  WeakMemory* active_weak_memory_ = nullptr;
  bool has_weak_order_ = false;

  std::vector<std::unique_ptr<Detector>> detectors_;
  std::vector<StepListener*> listeners_;  ///< Of this run.
  const std::function<void()>* test_;
  tsan::IgnoreScope ignored_;
  /// The stack of the search.
  Fiber home_;
  FiberPool fibers_;
  /// Indexed by `TaskId`, and kept from run to run.
  std::deque<Task> all_tasks_;
  std::vector<Task*> live_;
  /// Every task that this run has started, including those that have ended.
  std::vector<Task*> started_;
  std::uint32_t births_ = 0;
  Task* halted_ = nullptr;  ///< Stopped in the middle of a step.
  RunEnd end_ = RunEnd::finished;
  ViolationLog log_;
  std::uint32_t teardown_budget_ = 0;
  std::uint64_t abandoned_ = 0;
  std::terminate_handler outer_terminate_;
};

}  // namespace eggshell::detail

#include "runtime/step.hpp"
