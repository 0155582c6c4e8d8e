// The part of `Runtime` that starts and ends runs and tasks.

#include <algorithm>

#include "base/reset.hpp"
#include "runtime/detectors/lock_order.hpp"
#include "runtime/runtime.hpp"
#include "runtime/state/call_tracker.hpp"
#include "runtime/weak/weak_memory.hpp"

#ifdef EGGSHELL_TUNED_BUILD
#define EGGSHELL_FLATTEN [[gnu::flatten]]
#else
#define EGGSHELL_FLATTEN
#endif

namespace eggshell::detail {
namespace {

/// How long detached tasks may go on once main has ended.
constexpr std::uint32_t steps_after_main = 2'000;

// Destroys an object of the user's, whose destructor ThreadSanitizer must see.
template <class T>
void destroy_seen(std::unique_ptr<T> users) {
  const tsan::ObserveScope observed;
  users.reset();
}

}  // namespace

Runtime::Runtime(const std::function<void()>& test, const Rules& rules, Journal& journal)
    : journal_(&journal),
      timers_(rules.timers),
      observer_(*this),
      given_extensions_(rules.extensions),
      order_(std::make_unique<HappensBefore>()),
      weak_memory_(std::make_unique<WeakMemory>(*this)),
      test_(&test),
      fibers_(home_, &Runtime::fiber_main, rules.stack_size),
      outer_terminate_(std::set_terminate(&Runtime::on_terminate)) {
  all_tasks_.emplace_back().key = main_key;
  journal_->rules = rules;
  journal_->lineages[0] = {};
  journal_->task_count = 1;
  ready_.make_room_for(1);
  detectors_ = make_detectors(*this);
}

Runtime::~Runtime() {
  abandon();
  std::set_terminate(outer_terminate_);
}

void Runtime::gather_listeners() {
  listeners_.clear();
  if (setup_.tracer != nullptr) listeners_.push_back(setup_.tracer);
  if (setup_.lock_order != nullptr) listeners_.push_back(setup_.lock_order);
  if (setup_.listener != nullptr) listeners_.push_back(setup_.listener);
  for (const std::unique_ptr<Detector>& detector : detectors_) {
    if (detector->begin_run()) listeners_.push_back(detector.get());
  }
}

RunEnd Runtime::run(Strategy& strategy, const RunSetup& setup) {
  strategy_ = &strategy;
  setup_ = setup;
  stamp_ = RunStamp{++thread_state.runs_begun};
  phase_ = Phase::exploring;
  failing_ = false;
  lost_ = false;
  log_.clear();
  watches_spins_ = setup.spins != SpinPolicy::ignore;
  journal_->rules.extra_points = setup.extra_points;
  journal_->rules.tail_seed = setup.tail_seed;
  journal_->rules.has_overlong_sleeps = false;
  if (setup.racing_places != nullptr) journal_->rules.racing_places = *setup.racing_places;
  journal_->rules.extensions = given_extensions_;
  journal_->rules.extensions.insert(setup.extensions);
  gather_listeners();
  is_observed_ = setup.digests || !listeners_.empty() || setup.touches != nullptr;
  uniform_ = setup.most_rounds == 0 && !watches_spins_ && !is_observed_ && boundary_ == nullptr
                 ? strategy.uniform_source()
                 : nullptr;
  limit_ = watches_spins_ ? Journal::max_decisions : steps_before_taking_over;
  draw_until_ = uniform_ != nullptr ? limit_ : 0;
  journal_->length = 0;
  calls_ = nullptr;
  births_ = 0;
  const bool is_endless_run = has(Extension::endless) || has(Extension::lasso_scheduling);
  fairness_.begin_run(setup.spins == SpinPolicy::take_over && !is_endless_run ? steps_before_taking_over
                                                                              : Journal::max_decisions);
  main_has_ended_ = false;
  has_endless_loop_ = false;
  state_.reset(setup.digests, setup.components);
  timers_.reset(setup.sleeps);
  observer_.events.clear();
  if (is_endless_run) [[unlikely]]
    saw_endless_loop();
  has_weak_order_ = false;
  tsan::has_weak_memory = has(Extension::weak_memory);
  active_weak_memory_ = tsan::has_weak_memory ? weak_memory_.get() : nullptr;
  if (tsan::has_weak_memory) {
    saw(Fact::weak_memory);
    weak_memory_->begin_run();
  }
  strategy.begin_run();
  if (boundary_ != nullptr) boundary_->begin_run(*this);
  if (boundary_ == nullptr) thread_locals_.begin_run();
  has_fast_calls_ = uniform_ != nullptr && !setup.extra_points && !tsan::follows_order() && !thread_locals_.is_active();
  thread_state.runtime = this;
  start(all_tasks_.front(), "main", task_body([this] { (*test_)(); }));
  tsan::release(all_tasks_.front().ended);
  // The tasks pass control among themselves, and this returns only when the run has ended.
  suspend(home_, nullptr);
  tsan::catch_up();
  tsan::own_order = nullptr;
  tsan::has_weak_memory = false;
  active_weak_memory_ = nullptr;
  if (boundary_ != nullptr) {
    if (std::string reason = boundary_->end_run(); !reason.empty()) state_.refusal = std::move(reason);
    if (!refusal().empty()) {
      end_ = RunEnd::stopped;
      log_.take();
    }
  }
  strategy.end_run();
  return end_;
}

void Runtime::forget_order_in(AddressRange memory) {
  order_->forget(memory);
  if (active_weak_memory_ != nullptr) active_weak_memory_->forget(memory);
}

CallTracker& Runtime::track_calls() {
  if (call_tracker_ == nullptr) call_tracker_ = std::make_unique<CallTracker>(*this);
  if (calls_ == nullptr) {
    call_tracker_->begin_run();
    // It goes first, because it must put a swapped return address back before any other listener reads the stack.
    listeners_.insert(listeners_.begin(), call_tracker_.get());
  }
  journal_->rules.extensions.insert(Extension::every_point);
  is_observed_ = true;
  uniform_ = nullptr;
  draw_until_ = 0;
  return *(calls_ = call_tracker_.get());
}

void Runtime::write_in(Journal& journal) {
  if (&journal == journal_) return;
  journal.facts = journal_->facts;
  journal.rules = journal_->rules;
  journal.task_count = journal_->task_count;
  std::copy_n(journal_->lineages.begin(), journal.task_count, journal.lineages.begin());
  journal_ = &journal;
}

void Runtime::cut_at(std::uint32_t length) {
  limit_ = std::min(limit_, length);
  draw_until_ = std::min(draw_until_, length);
}

void Runtime::saw_endless_loop() {
  // From now on each wait is checked as it begins, and some have begun already.
  if (!std::exchange(has_endless_loop_, true) && current_ != nullptr) look_for_any_wait_cycle();
  cut_at(setup_.endless_limit);
}

[[gnu::noinline]] void Runtime::add_children(Task& parent, std::uint32_t turn) {
  while (parent.children.size() <= turn) {
    if (all_tasks_.size() == Journal::max_tasks)
      throw std::length_error("a test started over a million different tasks");
    Task& child = all_tasks_.emplace_back();
    child.id = id_at<TaskId>(all_tasks_.size() - 1);
    child.turn = static_cast<std::uint32_t>(parent.children.size());
    child.depth = parent.depth + 1;
    child.parent_key = parent.key;
    child.component = parent.component;
    child.key = child_key(parent.key, child.turn);
    parent.children.push_back(&child);
    journal_->lineages[journal_->task_count++] = {parent.id, child.turn};
  }
  ready_.make_room_for(all_tasks_.size());
}

EGGSHELL_FLATTEN Task& Runtime::spawn(label name, std::unique_ptr<TaskBody> body) {
  Task& parent = *current_;
  // A loop counts its turns afresh in each round, and a task from an earlier round may still hold one.
  Task* child = nullptr;
  do {
    if (parent.children.size() <= parent.next_turn) [[unlikely]]
      add_children(parent, parent.next_turn);
    child = parent.children[parent.next_turn++];
  } while (child->in_use);
  state_.learn(parent, raw(child->key));
  start(*child, name, std::move(body));
  child->has_owner = true;
  ++handoffs;
  // Whatever the child captured follows from where its parent was.
  if (state_.is_on()) std::tie(child->place, child->place.loop) = std::pair(parent.place, LoopProgress{});
  // A loop that starts tasks is no spin. A replay keeps the guess all the same, because old tokens rely on it for their
  // timers. The exception is a replay with a tail, which must behave exactly as its search did.
  if (watches_spins_ && (!setup_.is_replay || rules().tail_seed != TailSeed::none)) parent.spin_detector.refresh();
  child->reuses_keys = parent.reuses_keys;
  child->priority = parent.priority;
  return *child;
}

void Runtime::start(Task& task, label name, std::unique_ptr<TaskBody> body) {
  Fiber& fiber = fibers_.take();
  reset_to_default<TaskScheduling>(task);
  reset_to_default<TaskRoles>(task);
  if (watches_spins_) reset_to_default<TaskSpinning>(task);
  // A lineage can end and start again between two digests, and its old contribution must still be subtracted. So its
  // `TaskState` is reset only at its first start in a run.
  if (task.ended.run != stamp_) {
    started_.push_back(&task);
    if (state_.is_on()) reset_to_default<TaskState>(task);
  }
  task.fiber = &fiber;
  task.body = std::move(body);
  task.marks.clear();
  task.shared_locks.clear();
  task.places_at_waits.clear();
  if (tsan::is_on()) task.fences = {};
  task.in_use = true;
  task.birth = births_++;
  task.live_index = static_cast<std::uint32_t>(live_.size());
  live_.push_back(&task);
  task.ended.name = name;
  task.ended.key = task.key;
  reset(task.ended);
  if (active_weak_memory_ != nullptr) [[unlikely]]
    active_weak_memory_->begin_task(task);
  if (boundary_ != nullptr) boundary_->begin_task(task);
  if (thread_locals_.is_active()) [[unlikely]]
    thread_locals_.begin_task(task);
  wake(task);
}

// A fiber outlives its task. `finish` switches away, and returns only when the pool has given the fiber to a new task.
EGGSHELL_FLATTEN void Runtime::fiber_main() {
  for (;;) {
    Runtime& runtime = *active();
    Task& self = *runtime.current_;
    runtime.run_body(self);
    runtime.finish(self);
  }
}

// Runs code of the user's. An exception that escapes from it fails the run.
template <class Code>
void Runtime::guarded(Task& self, const Code& code) {
  try {
    code();
  } catch (const Unwind&) {  // NOLINT(bugprone-empty-catch): the stack is down, which is all that it was for.
  } catch (...) {
    mark_failure(current_exception_type(), 0);
    flag(property::exception,
         [&](Tracer& names) { return names.of(self) + " ends with " + describe_current_exception(); });
  }
  if (failing_) halt();
}

// The whole life of a task: its body, the destructors of its thread-local and task-local variables, and its exit
// callbacks. Any of these may make operations.
void Runtime::run_body(Task& self) {
  tsan::acquire(self.ended);
  guarded(self, [&] {
    if (phase_ == Phase::unwinding) return;
    state_.resume(self);
    if (self.depth != 0) pause_at_extra_point({});
    const tsan::ObserveScope observed;
    self.body->run();
  });
  const std::span<std::byte> stack = self.fiber->stack();
  cells_.note_frame(self, reinterpret_cast<std::uintptr_t>(stack.data() + stack.size()));
  destroy_seen(std::move(self.body));
  if (boundary_ != nullptr) guarded(self, [&] { boundary_->end_task(self); });
  while (thread_locals_.is_active()) {
    const std::unique_ptr<TaskBody> destructor = thread_locals_.take_destructor(self);
    if (destructor == nullptr) break;
    guarded(self, [&] {
      const tsan::ObserveScope observed;
      destructor->run();
    });
  }
  while (!self.locals.empty()) {
    // Its destructor may use other locals.
    std::unique_ptr<LocalSlot> last = std::move(self.locals.back());
    self.locals.pop_back();
    destroy_seen(std::move(last));
  }
  if (!self.exit_callbacks.empty()) {
    for (const std::unique_ptr<TaskBody>& exit_callback : std::exchange(self.exit_callbacks, {}))
      guarded(self, [&] { exit_callback->run(); });
  }
  if (self.has_marks) perform({.kind = OpKind::proceed, .site = self.mark_site, .never_throws = true});
  cells_.note_frame(self, reinterpret_cast<std::uintptr_t>(stack.data() + stack.size()));
  tsan::release(self.ended);
}

void Runtime::finish(Task& self) {
  Fiber& fiber = *self.fiber;
  remove_live(self);
  set(self.ended, 1);
  fairness_.note_progress();
  if (self.depth == 0) {
    main_has_ended_ = true;
    // Detached tasks get a limited number of further steps. A count of steps is no part of a state, so the graph search
    // follows them to their end.
    if (!state_.is_on()) cut_at(journal_->length + steps_after_main);
  }
  state_.touch(self);
  for (StepListener* listener : listeners_) listener->on_task_end(self);
  if (checks_each_wait()) look_for_abandoned_locks();
  if (!self.has_owner) release(self);
  // Nobody takes the fiber before we have left it: only a running task can start another.
  fibers_.give_back(fiber);
  suspend(fiber, nullptr);
}

void Runtime::remove_live(Task& task) {
  ready_.set(task, false);
  live_[task.live_index] = live_.back();
  live_.back()->live_index = task.live_index;
  live_.pop_back();
  task.fiber = nullptr;
}

void Runtime::disown(Task& task) {
  task.has_owner = false;
  if (task.ended.word != 0) release(task);
}

// The task has ended and nobody holds its handle, so it leaves the state and its lineage can be used again.
void Runtime::release(Task& task) {
  task.in_use = false;
  state_.change_cell(task.ended, 0);
  task.ended.word = 0;
  state_.touch(task);
}

}  // namespace eggshell::detail
