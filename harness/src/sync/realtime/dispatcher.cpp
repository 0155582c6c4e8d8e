#include "sync/realtime/dispatcher.hpp"

#include <eggshell/detail/write_state.hpp>
#include <numeric>

#include "base/growing_array.hpp"

namespace eggshell::detail {
namespace {

template <class Jobs>
IdRange<JobNumber> numbers_of(const Jobs& jobs) {
  return {JobNumber{0}, static_cast<std::uint32_t>(jobs.size())};
}

}  // namespace

Dispatcher::Dispatcher(const processor_options& options)
    : runtime_(&Runtime::require()), options_(options), state_(options) {}

Dispatcher::~Dispatcher() {
  runtime_->state().remove_part(*this);
  if (Tracer* tracer = runtime_->tracer()) tracer->providers.remove(*this);
}

void Dispatcher::read(Tracer& /*names*/, std::vector<reading>& readings) const {
  readings.push_back({reading::kind::ticks, "ticks", std::to_string(ticks_)});
  for (const JobNumber job : numbers_of(jobs_)) {
    const LockNumber obstacle = state_[job].blocked_on;
    std::string text = !state_[job].is_pending ? "not released"
                       : obstacle == no_lock   ? "ready"
                                               : "blocked on " + name_of(obstacle);
    for (const LockNumber lock : IdRange(LockNumber{}, static_cast<std::uint32_t>(lock_names_.size()))) {
      if (state_[lock].holder == job) text += ", holds " + name_of(lock);
    }
    readings.push_back({reading::kind::job, name_of(job), text});
  }
}

LockNumber Dispatcher::add_lock(label name) {
  lock_names_.push_back(name);
  state_.locks.emplace_back();
  return id_at<LockNumber>(lock_names_.size() - 1);
}

void Dispatcher::add_job(const job_options& options, std::vector<LockNumber> uses, std::function<void()> body) {
  const auto reject = [&](const char* fault) { throw std::invalid_argument(Tracer::of(options.name) + fault); };
  if (watch_) reject(" is added to a processor that has been run");
  if (options.period < 0) reject(" has a negative period");
  if (options.period == 0 && options_.order == job_order::earliest_deadline)
    reject(" has no period, and so no deadline");
  jobs_.push_back({options, std::move(uses), std::move(body)});
}

void Dispatcher::set_up() {
  if (watch_) throw std::logic_error("a processor can be run only once");
  state_.jobs.resize(jobs_.size());
  std::vector<std::size_t> listed(jobs_.size());
  std::iota(listed.begin(), listed.end(), 0);
  if (options_.order != job_order::listed)
    // Shorter periods come first. The cast wraps a period of zero round, which puts jobs with no period last.
    std::ranges::stable_sort(listed, {},
                             [&](std::size_t index) { return static_cast<unsigned>(jobs_[index].options.period - 1); });

  std::vector<Job> unsorted = std::exchange(jobs_, {});
  std::vector<job_options> described;
  for (const JobNumber number : numbers_of(listed)) {
    const Job& job = jobs_.emplace_back(std::move(unsorted[listed[raw(number)]]));
    state_[number].listed = static_cast<int>(listed[raw(number)]);
    state_[number].time_left = std::max(job.options.period - 1, 0);
    for (const LockNumber lock : job.uses) state_.locks[raw(lock)].ceiling = std::min(state_[lock].ceiling, number);
    is_periodic_ = is_periodic_ || job.options.period != 0;
    described.push_back(job.options);
    turns_.emplace_back(job.options.name);
  }
  turns_.emplace_back(cell_.name);
  const JobNumber watched{runtime_->choose({static_cast<std::uint32_t>(jobs_.size())})};
  watch_.emplace(state_, std::move(described), watched);
  if (Tracer* tracer = runtime_->tracer()) tracer->providers.add(*this);
}

void Dispatcher::run(Site site) {
  const PrimitiveCall call(site);
  if (jobs_.empty()) return;
  set_up();
  runtime_->saw(Fact::declaration);
  runtime_->saw(Fact::contention);
  if (is_periodic_) runtime_->saw_endless_loop();
  for (const JobNumber job : numbers_of(jobs_)) {
    jobs_[raw(job)].task = &runtime_->spawn(jobs_[raw(job)].options.name, task_body([this, job] { live(job); }));
    call.release(jobs_[raw(job)].task->ended);
  }

  const auto text =
      callback<std::string()>([&] { return std::string(has_jobs_to_come() ? "for a tick" : "with no job left"); });
  const Digest history = call.self.place.history;
  while (take_turn(JobNumber::none, {.kind = OpKind::idle, .site = site, .text = &text}) && has_jobs_to_come()) {
    pass_time();
    call.self.place.history = history;
  }
  for (const JobNumber job : numbers_of(jobs_)) {
    give_turn(&turn_of(job));
    join(*jobs_[raw(job)].task, Joining::explicitly, site);
  }
}

bool Dispatcher::has_jobs_to_come() const {
  return !is_over() && (is_periodic_ || std::ranges::count(jobs_, Release::not_yet, &Job::release) != 0);
}

void Dispatcher::live(JobNumber job) {
  const PrimitiveCall call({});
  const LoopHead head = StateTracker::enter_loop(call.self);
  const auto text = callback<std::string()>([] { return std::string("to its start"); });
  do {
    runtime_->state().return_to(head, call.self, DeclaredReferences<>());
    if (!wait_for_turn(job, {.site = {}, .text = &text}) || !state_[job].is_pending) return;
    state_[job].has_started = true;
    {
      const tsan::ObserveScope observed;
      jobs_[raw(job)].body();
    }
    if (runtime_->is_unwinding()) return;
    if (state_.holds_any(job)) call.misuse("ends while it holds a lock of", cell_, "");
    runtime_->note([&](Tracer& /*names*/) { return name_of(job) + " ends"; });
    if (!is_over()) watch_->note_end(job);
    state_[job].is_pending = state_[job].has_started = false;
    jobs_[raw(job)].next_step = OpKind::proceed;
    dispatch();
  } while (jobs_[raw(job)].options.period != 0);
}

JobNumber Dispatcher::job_of(const PrimitiveCall& call) const {
  const auto found = std::ranges::find(jobs_, &call.self, &Job::task);
  if (found == jobs_.end())
    throw std::logic_error("only a processor's own jobs can compute on it and lock its mutexes");
  return id_at<JobNumber>(static_cast<std::size_t>(found - jobs_.begin()));
}

void Dispatcher::compute(int ticks, Site site) {
  const PrimitiveCall call(site);
  const JobNumber job = job_of(call);
  if (ticks < 0) throw std::invalid_argument("a job cannot compute for " + std::to_string(ticks) + " ticks");
  const auto text = callback<std::string()>([&] {
    const JobNumber priority = state_.active_priority(job);
    return priority == job ? "for a tick" : "for a tick, at the priority of " + name_of(priority);
  });
  for (; ticks > 0 && take_turn(job, {.kind = OpKind::compute, .site = site, .text = &text}) && !is_over(); --ticks) {
    watch_->note_tick(job);
    pass_time();
  }
}

void Dispatcher::lock(LockNumber lock, Site site) {
  const PrimitiveCall call(site);
  const JobNumber job = job_of(call);
  if (state_[lock].holder == job)
    throw std::logic_error(name_of(job) + " locks " + name_of(lock) + ", which it already holds");
  if (std::ranges::count(jobs_[raw(job)].uses, lock) == 0)
    throw std::logic_error(name_of(job) + " locks " + name_of(lock) + ", which is not among its uses");
  const auto obstacle = [&] {
    return name_of(state_[job].blocked_on) + ", held by " + name_of(state_.blocker_of(job));
  };
  const auto text =
      callback<std::string()>([&] { return state_[job].blocked_on == no_lock ? name_of(lock) : obstacle(); });
  // A job that is refused asks again when it next runs. Its history is put back, so the retries add no states.
  const Digest history = fold(call.self.place.history, Word{raw(lock)});
  for (;;) {
    call.self.place.history = history;
    if (Tracer* tracer = runtime_->tracer(); tracer != nullptr && state_[job].blocked_on != no_lock)
      tracer->expect_obstacle([this, job] {
        return state_.blocker_of(job) == JobNumber::none ? Obstacle{}
                                                         : Obstacle{{jobs_[raw(state_.blocker_of(job))].task}};
      });
    if (!take_turn(job, {.kind = OpKind::ask_for_lock, .site = site, .text = &text})) return;
    if (state_.acquire(job, lock)) return runtime_->note([](Tracer& /*names*/) { return "it gets it"; });
    runtime_->note([&](Tracer& /*names*/) { return "it is blocked on " + obstacle(); });
    if (!is_over()) watch_->note_refusal();
  }
}

void Dispatcher::unlock(LockNumber lock, Site site) {
  const PrimitiveCall call(site);
  const JobNumber job = job_of(call);
  const auto text = callback<std::string()>([&] { return name_of(lock); });
  if (!take_turn(job, {.kind = OpKind::free_lock, .site = site, .never_throws = true, .text = &text})) return;
  if (state_[lock].holder != job) return call.misuse("unlocks a lock of", cell_, " that it does not hold");
  state_.release(lock);
  watch_->note_unlock(job);
}

bool Dispatcher::take_turn(JobNumber job, const Operation& operation) {
  if (job != JobNumber::none) jobs_[raw(job)].next_step = operation.kind;
  if (!runtime_->is_unwinding()) dispatch();
  return wait_for_turn(job, operation);
}

bool Dispatcher::wait_for_turn(JobNumber job, Operation operation) {
  operation.cell = &turn_of(job);
  operation.waits = Waits::for_guard;
  operation.guard = Guard::differs(0);
  tsan::release(cell_);
  runtime_->perform(operation);
  tsan::acquire(cell_);
  return !runtime_->is_unwinding();
}

void Dispatcher::pass_time() {
  for (const JobNumber job : numbers_of(jobs_)) {
    if (jobs_[raw(job)].options.period != 0) --state_[job].time_left;
  }
  is_new_instant_ = true;
  ++ticks_;
}

void Dispatcher::dispatch() {
  runtime_->state().touch(*this);
  tsan::release(cell_);
  const bool is_new_instant = std::exchange(is_new_instant_, false);
  if (is_new_instant && !is_over()) note_due_releases();
  const bool is_idle = std::ranges::none_of(state_.jobs, &Protocols::Job::is_pending);
  if ((is_new_instant || options_.late || (is_idle && !is_periodic_)) && !is_over()) offer_releases();

  JobNumber next = state_.next_to_run();
  if (!is_over() && (next == JobNumber::none || jobs_[raw(next)].next_step == OpKind::compute)) {
    for (const JobNumber job : numbers_of(jobs_)) {
      if (jobs_[raw(job)].release == Release::due) release(job);
    }
    next = state_.next_to_run();
  }
  for (const JobNumber job : numbers_of(jobs_)) {
    if (!state_.is_deadlocked(job)) continue;
    // If no task has the turn, none is ready, and the runtime reports the deadlock.
    watch_->spoil("it is measured only where there is no deadlock");
    return give_turn(nullptr);
  }
  give_turn(&turn_of(next));
}

// A periodic job whose period is over is due again, or has missed its deadline if it is still pending.
void Dispatcher::note_due_releases() {
  for (const JobNumber job : numbers_of(jobs_)) {
    if (jobs_[raw(job)].options.period == 0 || state_[job].time_left != 0 || has_missed_) continue;
    has_missed_ = state_[job].is_pending;
    if (has_missed_) return watch_->note_miss(job);
    state_[job].time_left = jobs_[raw(job)].options.period;
    jobs_[raw(job)].release = Release::due;
    if (!options_.late) release(job);
  }
}

void Dispatcher::offer_releases() {
  for (const JobNumber job : numbers_of(jobs_)) {
    if (jobs_[raw(job)].release == Release::made) continue;
    // With no periodic job, idle time changes nothing, so an idle processor must release some job now.
    const bool is_last_chance =
        !is_periodic_ && std::ranges::none_of(state_.jobs, &Protocols::Job::is_pending) &&
        std::ranges::count(std::span(jobs_).subspan(raw(job)), Release::not_yet, &Job::release) == 1;
    if (is_last_chance || runtime_->choose({2}) == 1) release(job);
  }
}

void Dispatcher::release(JobNumber job) {
  jobs_[raw(job)].release = Release::made;
  state_[job].is_pending = true;
  state_[job].time_left = jobs_[raw(job)].options.period;
  runtime_->note([&](Tracer& /*names*/) { return name_of(job) + " is released"; });
}

void Dispatcher::give_turn(Cell* turn) {
  runtime_->state().touch(*this);
  runtime_->touch(cell_.key, 0, true);
  if (turn == turn_) return;
  if (turn_ != nullptr) runtime_->set(*turn_, 0);
  if (turn != nullptr) runtime_->set(*turn, 1);
  turn_ = turn;
}

Digest Dispatcher::digest() const {
  StateWriter out;
  write_state(out, std::tie(cell_.key, state_.jobs, state_.locks, has_missed_));
  for (const Job& job : jobs_) out.scalar(job.release);
  if (!has_missed_) watch_->write(out);
  return out.finish();
}

}  // namespace eggshell::detail
