// The part of `Runtime` that takes a step on the general path: parking, deciding who moves next, and recording
// violations. step.hpp has the inlined path.

#include "runtime/runtime.hpp"

#include <algorithm>

#include "runtime/weak/weak_memory.hpp"

namespace eggshell::detail {
namespace {

std::string count_tasks(std::size_t count) {
  return count == 1 ? "1 task waits" : std::to_string(count) + " tasks wait";
}

}  // namespace

Runtime& Runtime::no_run() {
  throw std::logic_error("an eggshell primitive was used outside eggshell::check, or from a real thread");
}

// The half of `perform` before the task parks. Returns false in a run that is being unwound.
bool Runtime::begin_observed(Task& self, const Operation& operation) {
  if (operation.cell != nullptr) adopt(*operation.cell);
  if (self.action != nullptr || (self.has_marks && operation.waits != Waits::never)) [[unlikely]]
    prepare(self, operation);
  if (phase_ == Phase::unwinding) [[unlikely]]
    return false;
  self.pending = &operation;
  ++self.operations;
  state_.post(self, operation);
  for (StepListener* listener : listeners_) listener->on_post(self, journal_->length);
  attach(self, operation);
  return true;
}

// The half of `perform` after the task is resumed. A deadline that expires during an operation that is not abortable
// only marks its scope, and the task parks again.
MoveKind Runtime::end_observed(Task& self, const Operation& operation) {
  while (self.resumed_by == MoveKind::deadline && phase_ != Phase::unwinding) [[unlikely]] {
    expire_deadline(self);
    if (operation.abortable) break;
    suspend(*self.fiber, &self);
  }
  if (setup_.tracer != nullptr && setup_.tracer->stop_at) [[unlikely]]
    setup_.tracer->resumed(live_);
  // A task that was woken has been detached already, and its cell may be gone.
  const bool was_woken = operation.cell != self.attached;
  detach(self);
  self.pending = nullptr;
  if (phase_ == Phase::unwinding) [[unlikely]]
    return pass_while_unwinding(operation);
  const MoveKind how = self.resumed_by;
  if (never_spins(operation.kind)) {
    fairness_.note_progress();
  } else if (!was_woken && watches_spins_ && !state_.is_on()) {
    fairness_.note_operation(self, operation);
  }
  if (self.has_marks && how != MoveKind::deadline) observer_.apply_marks(self);
  state_.resume(self);
  for (StepListener* listener : listeners_) listener->on_resume(self, operation);
  return how;
}

void Runtime::note_change(const Cell& cell, Word word) {
  state_.change_cell(cell, word);
  for (StepListener* listener : listeners_) listener->on_write(cell, word);
  touch(cell.key, cell.word, true);
}

void Runtime::note_in_words(const Callback<std::string(Tracer&)>& words) const {
  setup_.tracer->note(words(*setup_.tracer));
}

MoveKind Runtime::perform(const Operation& operation, Alarm timeout) {
  Task& self = *current_;
  if (is_unreachable(timeout)) return perform(operation);
  saw(Fact::timer);
  timers_.start(self, nullptr, timeout);
  self.has_timeout = true;
  const MoveKind how = perform(operation);
  if (std::exchange(self.has_timeout, false)) timers_.cancel(self, nullptr);
  state_.learn(self, raw(how));
  return how;
}

void Runtime::prepare(Task& self, const Operation& operation) {
  if (self.action != nullptr) {
    fail_in_destructor(property::misuse, [&](Tracer& names) {
      return names.of(self) + " uses another primitive inside a protected action" + Tracer::aside(operation.site);
    });
  } else if (operation.waits != Waits::never) {
    // Marks must not wait with an operation that may block, so they get a step of their own.
    const auto text = callback<std::string()>([] { return std::string("to make its request"); });
    const bool asks = !self.marks.empty() && self.marks.back().asks != nullptr;
    perform({.kind = OpKind::proceed, .site = self.mark_site, .never_throws = true, .text = asks ? &text : nullptr});
  }
}

void Runtime::expire_deadline(Task& self) {
  const std::vector<AbortScope*> scopes = timers_.offered_scopes(self);
  AbortScope& scope = *scopes[choose({static_cast<std::uint32_t>(scopes.size())})];
  scope.expired = true;
  timers_.fire(self, &scope);
  journal_->rules.has_overlong_sleeps = timers_.has_overlong_sleeps() && !setup_.is_replay;
}

[[gnu::noinline]] void Runtime::suspend_slowly(Fiber& fiber, const Task* self) {
  Task* next = next_task();
  if (next != self || self == nullptr) transfer(fiber, next);
}

// The next task to run. Those that the current step has woken come first, and cost no decision. Null means that control
// goes back to the search.
Task* Runtime::next_task() {
  if (phase_ == Phase::unwinding) [[unlikely]]
    return nullptr;
  if (failing_) [[unlikely]]
    return end_run(RunEnd::failed);
  if (!running_on_.empty()) {
    Task& task = take_woken_task();
    state_.touch(task);
    return &task;
  }
  return phase_ == Phase::exploring ? decide() : next_to_wind_down();
}

// The step is over. This ends the run, or has the next move picked and writes it in the journal.
Task* Runtime::decide() {
  if (ready_.empty() && boundary_ != nullptr && !look_outside()) [[unlikely]]
    return end_run(RunEnd::stopped);
  // The boundary has woken a task for something from outside.
  if (!running_on_.empty()) [[unlikely]]
    return next_task();
  std::span<const Move> moves = ready_.moves();
  if (!timers_.empty() || timers_.has_delayed_tasks()) [[unlikely]]
    count_rounds();
  if (!timers_.empty()) [[unlikely]] {
    offer_timers();
    moves = moves_;
  }
  if (ready_.empty()) [[unlikely]] {
    settle(moves);
    if (failing_) return end_run(RunEnd::failed);
    if (moves.empty()) return end_run(RunEnd::finished);
  }
  if (setup_.most_rounds != 0) [[unlikely]]
    moves = without_finished_loops(moves);
  if (journal_->length >= limit_ || moves.empty()) [[unlikely]] {
    if (!checks_each_wait()) look_for_any_wait_cycle();
    return end_run(failing_ ? RunEnd::failed : RunEnd::cut);
  }
  const Pick picked = fairness_.has_taken_over() ? fairness_.pick(moves) : strategy_->pick(moves);
  if (!picked) [[unlikely]]
    return end_run(failing_ ? RunEnd::failed : RunEnd::stopped);
  const Move move = moves[*picked];
  journal_->decisions[journal_->length++] = {raw(move.task->id), move.kind, move.task->pending->kind};
  for (StepListener* listener : listeners_) listener->on_step(move, live_);
  return begin_step(move);
}

std::span<const Move> Runtime::without_finished_loops(std::span<const Move> moves) {
  if (moves.data() != moves_.data()) moves_.assign(moves.begin(), moves.end());
  std::erase_if(moves_, [](Move move) { return move.task->has_had_its_rounds; });
  return moves_;
}

// Returns whether the run can go on.
bool Runtime::look_outside() {
  std::string reason = boundary_->look_outside(!timers_.empty() || main_has_ended_);
  if (reason.empty()) return true;
  state_.refusal = std::move(reason);
  return false;
}

// Called when no task is ready. That is no failure if main has ended or every task is allowed to wait for ever, unless
// the waits form a cycle. Nor is it one if a timeout is still to come. Otherwise it is a stall, and also a deadlock if
// not even a deadline can fire.
void Runtime::settle(std::span<const Move> moves) {
  const auto may_stay = [](const Task* task) { return task->permitted_waits != 0; };
  if (main_has_ended_ || std::ranges::all_of(live_, may_stay)) return look_for_any_wait_cycle();
  if (std::ranges::any_of(moves, is_owed, &Move::kind)) return;
  const auto blocked = [&](const char* rest) {
    return [this, rest](Tracer& /*names*/) {
      trace_waiting(true);
      return count_tasks(static_cast<std::size_t>(std::ranges::count(live_, false, &Task::has_exited))) + rest;
    };
  };
  if (moves.empty()) flag(property::deadlock, blocked(", and nothing can move"));
  flag(property::stall, blocked(moves.empty() ? ", and nothing can move" : ", and nothing but a deadline can move"));
}

Task* Runtime::begin_step(Move move) {
  Task& task = *move.task;
  task.resumed_by = move.kind;
  task.last_round = timers_.round();
  // A cycle that goes on for ever outlasts any time limit, so the clock must not stand still in one.
  if (has(Extension::lasso_scheduling)) [[unlikely]]
    timers_.advance(Timers::round_length);
  if (setup_.touches != nullptr) [[unlikely]] {
    if (const Cell* cell = task.pending->cell) touch(cell->key, cell->word, task.pending->access == Access::write);
    touch(task.key, 0, true);
  }
  if (move.kind != MoveKind::run && timers_.needs_idleness(move)) [[unlikely]] {
    let_servers_settle();
    if (active_weak_memory_ != nullptr) active_weak_memory_->make_all_visible();
  }
  if (move.kind == MoveKind::timeout) [[unlikely]] {
    task.has_timeout = false;
    timers_.fire(task, nullptr);
    journal_->rules.has_overlong_sleeps = timers_.has_overlong_sleeps() && !setup_.is_replay;
    if (!has(Extension::lasso_scheduling))
      note([&](Tracer& /*names*/) { return "the time is " + Tracer::of(timers_.now()); });
  }
  state_.touch(task);
  return &task;
}

// The clock has waited until nothing could move, so a server that was on its way to sleep has got there.
void Runtime::let_servers_settle() {
  for (Task* task : live_) {
    if (task->pending == nullptr || task->pending->kind != OpKind::select || task->is_ready()) continue;
    task->is_asleep = true;
    state_.touch(*task);
  }
}

Task* Runtime::end_run(RunEnd how) {
  if (phase_ == Phase::exploring) end_ = how;
  return nullptr;
}

std::uint32_t Runtime::choose(Choice choice) {
  if (choice.count == 1 || (choice.rare && has(Extension::lasso_scheduling))) return 0;
  if (phase_ == Phase::exploring) {
    const bool cut = journal_->length >= limit_;
    std::optional<std::uint32_t> answer;
    if (!failing_ && !cut) answer = fairness_.has_taken_over() ? fairness_.choose(choice) : strategy_->choose(choice);
    if (answer) {
      journal_->decisions[journal_->length++] = {*answer, MoveKind::choice, OpKind::choose};
      state_.touch(*current_);
      return *answer;
    }
    end_run(cut ? RunEnd::cut : RunEnd::stopped);
    halt();
  }
  // The run is being torn down, so any answer will do. The answers vary, and are limited in number, so that a loop of
  // choices comes to an end.
  if (teardown_budget_ == 0) {
    if (phase_ == Phase::unwinding) escape();
    halt();
  }
  return static_cast<std::uint32_t>(combine(--teardown_budget_, 0) % choice.count);
}

// Logs the violation, and marks the run as failing if it must end. Returns whether the caller should describe it, which
// is so in a replay for the violation that ends the run.
bool Runtime::record(property which) {
  // What a task does between a failure and its next operation is an effect of that failure. A crash must still be
  // confirmed.
  if (failing_ && always_checked.contains(which) && which != property::crash) return false;
  const bool passing = !is_fatal(which) && !setup_.stop_on.contains(which);
  if (phase_ == Phase::exploring) log_.add(which, journal_->length);
  if (passing || (failing_ && !setup_.stop_on.contains(which))) return false;
  failing_ = true;
  draw_until_ = 0;
  return phase_ == Phase::exploring && setup_.tracer != nullptr &&
         (setup_.tracer->record.summary.empty() || setup_.stop_on.contains(which));
}

void Runtime::halt() {
  if (phase_ == Phase::unwinding) return;
  if (failing_) end_run(RunEnd::failed);
  halted_ = current_;
  transfer(*current_->fiber, nullptr);
}

void Runtime::trace_waiting(bool is_deadlock) {
  std::vector<Task*> tasks = live_;
  std::ranges::sort(tasks, {}, &Task::birth);
  setup_.tracer->list_waiting(tasks, is_deadlock);
}

Digest Runtime::digest() {
  Digest total = state_.digest();
  total += timers_.digest();
  // Absolute time is state only for a program that can tell it.
  if (has_seen(Fact::clock_reading))
    total += seal(fold(Digest{4, 4}, static_cast<std::uint64_t>(timers_.now().count())));
  return total;
}

}  // namespace eggshell::detail
