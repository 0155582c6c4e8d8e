#pragma once

#include <deque>

#include "runtime/boundary.hpp"
#include "runtime/fiber.hpp"
#include "runtime/generator.hpp"
#include "runtime/journal.hpp"
#include "runtime/observer.hpp"
#include "runtime/quarantine.hpp"
#include "runtime/ready_list.hpp"
#include "runtime/rules.hpp"
#include "runtime/state_tracker.hpp"
#include "runtime/thread_locals.hpp"
#include "runtime/timers.hpp"
#include "runtime/tracer.hpp"

namespace eggshell::detail {

class CallTracker;
class LockOrder;
class LoopFolder;

/// Thrown into a parked task to take its stack down.
struct Unwind {};

/// These are checked whether or not they were asked for.
inline constexpr property_set always_checked{property::assertion, property::exception, property::misuse,
                                             property::livelock,  property::crash,     property::race};

/// Whether a run cannot go on after this violation.
constexpr bool is_fatal(property which) { return which == property::deadlock || always_checked.contains(which); }

/// Tells two failures of one kind apart, so that shrinking keeps to one.
enum class FailureMark : std::uint64_t { none = 0 };

enum class SpinPolicy : std::uint8_t {
  take_over,  ///< When nothing new has happened for long, the runtime schedules fairly, until something does.
  watch,      ///< The strategy always decides, and timers wait for tasks that seem to spin as under `take_over`.
  leave,      ///< The strategy always decides. Tasks that seem to spin hold no timer back.
  ignore,     ///< Nothing looks for spins, which is faster. The run is cut where `take_over` could first differ.
};

/// Steps in which no task does anything new.
inline constexpr std::uint32_t steps_before_taking_over = 10'000;
inline constexpr std::uint32_t steps_before_livelock = 2'000'000;

/// Decides where a timer that waits for idleness may fire although some task can move.
class LateTimers {
 public:
  [[nodiscard]] virtual bool may_fire() = 0;

 protected:
  ~LateTimers() = default;
};

struct RunSetup {
  /// Violations that end the run. Others are only noted, unless they are fatal.
  property_set stop_on = {};
  bool digests = false;
  bool fine = false;
  SpinPolicy spins = SpinPolicy::take_over;
  Tracer* tracer = nullptr;
  LockOrder* lock_order = nullptr;
  /// Gets what each step uses. The strategy clears it.
  std::vector<Touch>* touches = nullptr;
  /// The run is cut after this many decisions, once it has shown an endless loop.
  std::uint32_t endless_limit = Journal::max_decisions;
  /// These apply in this run, beside those of the runtime's own rules.
  Extensions extensions = {};
  /// Set it if the strategy draws the late decisions of the run from this seed.
  TailSeed tail_seed = TailSeed::none;
  /// The run is the replay of a token, so it applies no extension that its rules do not name.
  bool is_replay = false;
  SleepPolicy sleeps = SleepPolicy::limited;
  LateTimers* late_timers = nullptr;
  /// Beside a `forever`, a long timer fires once every task has had enough turns.
  bool paces_long_timers = false;
  /// It needs `digests`.
  LoopFolder* folder = nullptr;
  /// Freed heap blocks are given out again at once, as an ABA problem needs. Otherwise `Extension::quarantine` may
  /// apply.
  bool reuses_memory = false;
};

enum class RunEnd : std::uint8_t {
  finished,
  failed,
  stopped,  ///< The strategy gave no answer.
  cut,      ///< It reached a limit on its length.
};

/// Runs a test's tasks on fibers, one step at a time, in the order that a strategy gives.
///
/// A step is one operation and the plain code after it, up to the task's next operation. Tasks that the step
/// starts or releases run on to their own next operation within it.
class Runtime {
 public:
  Runtime(const std::function<void()>& test, const Rules& rules, Journal& journal);
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  /// Null outside a run.
  static Runtime* active() { return thread_state.runtime; }
  /// Throws std::logic_error outside a run.
  static Runtime& require() { return active() != nullptr ? *active() : no_run(); }

  // For searches.

  /// Leaves the tasks parked where the run ended. Call `clean_up` or `abandon` before the next run.
  RunEnd run(Strategy& strategy, const RunSetup& setup);
  /// Lets the tasks end if they will, and unwinds the rest. Nothing that happens here is a finding.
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

  [[nodiscard]] property_set violations() const { return violations_; }
  [[nodiscard]] FailureMark failure_mark() const { return failure_mark_; }
  property_set take_violations() { return std::exchange(violations_, {}); }
  /// The number of decisions that led to the first violation of a property in `violations`.
  [[nodiscard]] std::uint32_t violated_after(property which) const { return violated_after_[raw(which)]; }
  [[nodiscard]] const Journal& journal() const { return *journal_; }
  [[nodiscard]] std::span<Task* const> live_tasks() const { return live_; }
  [[nodiscard]] std::deque<Task>& actors() { return actors_; }
  [[nodiscard]] Digest digest();
  [[nodiscard]] Tracer* tracer() const { return setup_.tracer; }
  [[nodiscard]] const Rules& rules() const { return journal_->rules; }
  [[nodiscard]] const RunSetup& setup() const { return setup_; }
  /// For a forked copy, which must not write in the journal of its original.
  void write_in(Journal& journal);
  /// Adds every parked task to the trace.
  void trace_waiting(bool is_deadlock = false);
  /// Schedules the rest of the run fairly, without the strategy. For use within `Strategy::pick`, which returns the
  /// result.
  Pick finish_fairly(std::span<const Move> moves);
  [[nodiscard]] Goals& goals() const { return journal_->goals; }
  [[nodiscard]] Tallies& tallies() const { return journal_->tallies; }
  [[nodiscard]] LockOrder* lock_order() const { return setup_.lock_order; }
  /// Follows every task's call stack for the rest of this run. For use within `Strategy::begin_run`.
  CallTracker& track_calls();
  /// Null unless `track_calls` was called in this run.
  [[nodiscard]] CallTracker* calls() const { return calls_; }
  /// How many steps have passed since any task did something new.
  [[nodiscard]] std::uint32_t quiet_steps() const { return journal_->length - last_progress_; }
  /// Fails the run as a livelock. For use within `Strategy::pick`, after `steps_before_livelock` quiet steps.
  void flag_endless_spin(std::span<const Move> moves);
  /// How often one task has woken or started another, over all runs.
  std::uint64_t handoffs = 0;
  /// Of barriers, guards and await conditions, over all runs.
  std::uint64_t guard_evaluations = 0;

  // For primitives.

  [[nodiscard]] Task& current() const { return *current_; }
  [[nodiscard]] bool in_task() const { return current_ != nullptr; }
  [[nodiscard]] RunStamp stamp() const { return stamp_; }
  [[nodiscard]] bool is_exploring() const { return phase_ == Phase::exploring; }
  [[nodiscard]] bool has_main_ended() const { return main_has_ended_; }
  [[nodiscard]] bool is_observed() const { return is_observed_; }
  [[nodiscard]] bool has_lost_a_task() const { return lost_; }
  [[nodiscard]] bool is_failing() const { return failing_; }
  [[nodiscard]] bool is_unwinding() const { return phase_ == Phase::unwinding; }
  StateTracker& state() { return state_; }
  Timers& timers() { return timers_; }
  [[nodiscard]] const Timers& timers() const { return timers_; }
  Observer& observer() { return observer_; }

  /// Parks the task until the strategy lets it do `operation`, and says how it was resumed.
  /// In a run that is being unwound it throws Unwind, or returns at once whatever the guard says.
  [[gnu::always_inline]] inline MoveKind perform(const Operation& operation);
  MoveKind perform(const Operation& operation, Alarm timeout);
  /// Ends a task's `Waits::for_wake`. It runs on within the current step.
  inline void wake(Task& task);
  std::uint32_t choose(Choice choice);

  /// Makes a cell that is older than this run fit for use in it. `perform` does this for its own cell.
  void adopt(Cell& cell) {
    if (cell.run != stamp_) [[unlikely]]
      refresh(cell);
  }
  /// Changes a cell's word, which may enable or disable the tasks that wait on it.
  [[gnu::always_inline]] void set(Cell& cell, Word word) {
    if (is_observed_) note_change(cell, word);
    if (watches_spins_ && word != cell.word) current_->fatigue.note_write();
    cell.word = word;
    for (Task* task = cell.waiters; task != nullptr; task = task->next_waiter)
      ready_.set(*task, task->pending->guard.passes(word));
  }
  /// Records a use of something that is not the operation's own cell, and is not `set`.
  void touch(Key key, Word before, bool writes) const {
    if (setup_.touches != nullptr) [[unlikely]]
      setup_.touches->push_back({key, before, writes});
  }
  /// A scheduling point that only `Rules::fine` has.
  void pause_if_fine(Site site) {
    if (setup_.fine) [[unlikely]]
      perform({.site = site, .never_throws = true});
  }
  /// Call this last in an operation that lets other tasks see something, such as a store or a release. The plain code
  /// that follows may still be preparing what was published.
  void pause_after_publishing(Site site) {
    if (has_publishing_points()) [[unlikely]]
      perform({.site = site, .never_throws = true});
  }
  [[nodiscard]] bool has_publishing_points() const { return setup_.fine && has(Extension::publishing_points); }
  /// Whether the alarm is so far away that it stands for "never".
  bool is_unreachable(Alarm alarm) { return alarm.due >= Timers::horizon && applies(Extension::unreachable_deadlines); }
  /// The run is not going round in circles.
  void note_progress() { last_progress_ = journal_->length; }
  void enrol(Cell& cell);
  void retire(Cell& cell);
  /// The task's stack below `frame` is dead, and so are the atomics that lay there.
  [[gnu::always_inline]] void note_frame(Task& task, std::uintptr_t frame) {
    if (task.lowest_atomic < frame) [[unlikely]]
      retire_returned_frames(task, frame);
  }
  /// Returns whether any atomic lay there.
  bool retire_unowned_in(AddressRange storage);
  [[noreturn]] void reject_use_after_destruction();
  /// Whether `take_freed_block` could have any use for a block.
  [[nodiscard]] bool follows_freed_blocks() const;
  /// Returns whether the runtime will release the block. If not, the caller must.
  bool take_freed_block(HeapBlock block);
  ThreadLocals& thread_locals() { return thread_locals_; }

  Task& spawn(label name, std::unique_ptr<TaskBody> body);
  /// Gives up the handle that `spawn` returned.
  void disown(Task& task);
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
  /// Call this just before a violation is recorded.
  void mark_failure(std::string_view text, std::uint32_t number) {
    if (!failing_) failure_mark_ = FailureMark{combine(std::hash<std::string_view>()(text), number)};
  }
  /// Records a violation and returns. If it is one that ends the run, the run ends at the next scheduling point.
  template <class Words>
  void flag(property which, const Words& words) {
    if (record(which) && setup_.tracer != nullptr) setup_.tracer->record.summary = words(*setup_.tracer);
  }
  /// Records a violation and ends the run here. It returns only where an exception must not be thrown.
  template <class Words>
  void fail(property which, const Words& words) {
    fail_in_destructor(which, words);
    if (std::uncaught_exceptions() == 0) throw Unwind{};
  }
  template <class Words>
  void fail_in_destructor(property which, const Words& words) {
    flag(which, words);
    halt();
  }

 private:
  enum class Phase : std::uint8_t { exploring, winding_down, unwinding };

  [[noreturn]] static Runtime& no_run();
  static void fiber_main();
  static void on_terminate();

  // runtime.cpp: parking and picking.
  void prepare(Task& self, const Operation& operation);
  bool begin_observed(Task& self, const Operation& operation);
  MoveKind end_observed(Task& self, const Operation& operation);
  inline void attach(Task& self, const Operation& operation);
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
  inline void transfer(Fiber& from, Task* next);
  Task* next_task();
  Task* decide();
  bool look_outside();
  void settle(std::span<const Move> moves);
  Task* begin_step(Move move);
  Task* end_run(RunEnd how);
  void expire_deadline(Task& self);
  void let_servers_settle();
  bool record(property which);
  void halt();
  [[gnu::noinline]] void refresh(Cell& cell);
  static inline void detach(Task& task);

  // unowned_cells.cpp
  void enrol_unowned(Cell& cell);
  void retire_unowned(UnownedCells::Entry& entry);
  void retire_returned_frames(Task& task, std::uintptr_t frame);

  // wait_cycles.cpp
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

  // spinning.cpp
  void note_signature(Task& self, const Operation& operation);
  [[nodiscard]] bool is_taking_over() const { return quiet_steps() >= take_over_after_; }
  Pick pick_fairly(std::span<const Move> moves);

  // lifecycle.cpp: starting and ending tasks and runs.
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
  /// Something follows the steps, or the run is being unwound.
  bool is_observed_ = false;
  bool watches_spins_ = true;
  Generator* uniform_ = nullptr;
  /// Until the journal is this long, a pick among ready tasks is no more than a draw from `uniform_`.
  std::uint32_t draw_until_ = 0;
  bool lost_ = false;  ///< A task escaped.
  std::uint32_t limit_ = 0;
  std::uint32_t last_progress_ = 0;
  std::uint32_t take_over_after_ = 0;
  std::uint32_t fair_picks_ = 0;
  bool main_has_ended_ = false;
  bool has_endless_loop_ = false;
  RunStamp stamp_ = RunStamp::none;
  ReadyList ready_;
  std::vector<Move> moves_;
  std::vector<Task*> running_on_;  ///< The last runs first.
  RunSetup setup_;
  StateTracker state_;
  Timers timers_;
  Observer observer_;
  Extensions given_extensions_;
  Quarantine quarantine_;
  ThreadLocals thread_locals_{*this};
  std::unique_ptr<CallTracker> call_tracker_;
  CallTracker* calls_ = nullptr;

  const std::function<void()>* test_;
  races::Unseen unseen_;
  Fiber home_;
  FiberPool fibers_;
  std::deque<Task> actors_;
  std::vector<Task*> live_;
  std::vector<Task*> started_;
  std::uint32_t births_ = 0;
  Task* halted_ = nullptr;  ///< Stopped in the middle of a step.
  RunEnd end_ = RunEnd::finished;
  property_set violations_;
  FailureMark failure_mark_ = FailureMark::none;
  std::array<std::uint32_t, all_properties.size()> violated_after_{};
  std::uint32_t teardown_budget_ = 0;
  std::uint64_t abandoned_ = 0;
  std::terminate_handler outer_terminate_;
};

}  // namespace eggshell::detail

#include "runtime/step.hpp"
