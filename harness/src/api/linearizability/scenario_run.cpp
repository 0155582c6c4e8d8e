// Runs a scenario and records its history.
//
// Precedence. Under weak memory, one call precedes another if its return happens before the other's start. That depends
// only on which stores the reads take, so it needs nothing from the search. Otherwise it precedes the other if it
// returns first. Then the order of a return and another thread's start matters even if the two calls share no data, so
// they must conflict for dpor: a return writes its thread's cell, and a start reads the cells of all other threads.
//
// A start is a scheduling point. A return is part of its call's last step, since a later return only allows more
// linearizations. Neither orders memory between the threads.

#include "api/linearizability/scenario_run.hpp"

#include <deque>
#include <eggshell/task.hpp>

#include "api/linearizability/history.hpp"
#include "runtime/happens_before.hpp"
#include "runtime/primitive_call.hpp"

namespace eggshell::detail {
namespace {

/// Suspends the run for the running task. The model's primitives then act as in a program with one thread, and add
/// nothing to the schedule.
class RunSuspension {
 public:
  RunSuspension() : runtime_(std::exchange(thread_state.runtime, nullptr)) {}
  ~RunSuspension() { thread_state.runtime = runtime_; }
  RunSuspension(const RunSuspension&) = delete;
  RunSuspension& operator=(const RunSuspension&) = delete;

 private:
  Runtime* runtime_;
};

class ScenarioRun {
 public:
  ScenarioRun(const Specification& specification, const Scenario& scenario)
      : specification_(&specification), returns_(scenario.calls.size()) {
    for (const Scenario::Call& call : scenario.calls) {
      history_.push_back({&call});
      if (call.stage != Scenario::Stage::concurrent) continue;
      if (callers_.empty() || callers_.back().number != call.thread) callers_.emplace_back(call.thread);
      ++callers_.back().calls;
      may_block_ = may_block_ || call.operation->may_block();
    }
    const tsan::ObserveScope observed;
    object_ = specification.make_object();
  }
  ~ScenarioRun() {
    const tsan::ObserveScope observed;
    object_.reset();
  }
  ScenarioRun(const ScenarioRun&) = delete;
  ScenarioRun& operator=(const ScenarioRun&) = delete;

  void run() {
    make_calls(Scenario::Stage::before, main_);
    std::vector<task> threads;
    threads.reserve(callers_.size());
    for (Caller& caller : callers_) {
      const auto body = [this, &caller] {
        const tsan::IgnoreScope ignored;
        make_calls(Scenario::Stage::concurrent, caller);
      };
      threads.emplace_back(label("thread", static_cast<int>(caller.number)), body, Site{});
    }
    if (may_block_ && !all_threads_finish()) {
      refuse_if_a_task_spins();
      for (const Caller& caller : callers_) tsan::acquire(caller.returned);
      judge();
      // The blocked threads are still inside the object, so it cannot be destroyed.
      runtime_->end_process();
    }
    for (task& thread : threads) thread.join({});
    make_calls(Scenario::Stage::after, main_);
    judge();
  }

 private:
  struct Caller {
    explicit Caller(unsigned thread)
        : number(thread), returned(label("the calls of thread", static_cast<int>(thread))) {}

    unsigned number;
    Word calls = 0;
    OwnedCell returned;  ///< Counts its calls that have returned.
  };

  void make_calls(Scenario::Stage stage, Caller& caller) {
    for (std::size_t index = 0; index < history_.size(); ++index) {
      CallRecord& record = history_[index];
      if (record.call->stage != stage || record.call->thread != caller.number) continue;
      start(record, caller);
      {
        const tsan::ObserveScope observed;
        record.outcome = CallOutcome::of(*record.call->bound, CallTarget::object, *object_);
      }
      finish(index, caller);
    }
  }

  void start(CallRecord& record, Caller& caller) {
    const PrimitiveCall call(record.call->operation->site);
    const auto words = [&] {
      const RunSuspension suspended;
      return "to call " + record.call->text();
    };
    const auto text = callback<std::string()>(words);
    runtime_->perform({.site = call.site, .cell = &caller.returned, .access = Access::read, .text = &text});
    const bool is_weak = runtime_->weak_memory() != nullptr;
    for (const Caller& other : callers_) {
      if (!is_weak && &other != &caller) runtime_->touch(other.returned.key, call.tell(other.returned.word), false);
    }
    for (std::size_t index = 0; index < history_.size(); ++index) {
      record.predecessors[index] = history_[index].state == CallRecord::State::returned &&
                                   (!is_weak || runtime_->order().clock_of(call.self.birth).covers(returns_[index]));
    }
    record.state = CallRecord::State::pending;
    record.first_step = present_step();
  }

  void finish(std::size_t index, Caller& caller) {
    CallRecord& record = history_[index];
    record.state = CallRecord::State::returned;
    record.last_step = present_step();
    if (const std::uint32_t self = runtime_->current().birth; runtime_->weak_memory() != nullptr)
      returns_[index] = {self, runtime_->order().clock_of(self)[self]};
    runtime_->note([&](Tracer& /*names*/) {
      const RunSuspension suspended;
      return record.call->text() + ' ' + record.outcome.text();
    });
    if (may_block_) tsan::release(caller.returned);
    runtime_->set(caller.returned, caller.returned.word + 1);
  }

  /// Waits until every thread has made its calls, or nothing can move.
  bool all_threads_finish() {
    return std::ranges::all_of(callers_, [](Caller& caller) {
      const PrimitiveCall call({});
      return call.await(OpKind::await, caller.returned, Guard::equals(caller.calls), Access::read, scenario_idle_wait);
    });
  }

  /// The clock also moves when the tasks that can move only seem to spin. That is a guess, so it must not be judged.
  void refuse_if_a_task_spins() {
    const auto spins = [&](const Task* other) { return other != &runtime_->current() && other->is_ready(); };
    if (std::ranges::any_of(runtime_->live_tasks(), spins))
      runtime_->refuse("a call waits by spinning, and blocks_until is only for calls that block");
  }

  void judge() {
    if (!runtime_->is_exploring() || runtime_->is_failing()) return;
    if (const RunSuspension suspended; is_linearizable(*specification_, history_)) return;
    runtime_->fail(property::linearizability, [&](Tracer& /*names*/) {
      const RunSuspension suspended;
      return "no sequential order of these calls gives these results:" + table_of(history_);
    });
  }

  [[nodiscard]] std::size_t present_step() const {
    return runtime_->tracer() == nullptr ? 0 : runtime_->tracer()->steps_taken();
  }

  Runtime* runtime_ = &Runtime::require();
  const Specification* specification_;
  std::vector<CallRecord> history_;
  /// When each call returned, under weak memory.
  std::vector<Epoch> returns_;
  Caller main_{0};
  std::deque<Caller> callers_;
  bool may_block_ = false;
  std::unique_ptr<Erased> object_;
};

}  // namespace

void run_scenario(const Specification& specification, const Scenario& scenario) {
  const tsan::IgnoreScope ignored;
  ScenarioRun(specification, scenario).run();
}

}  // namespace eggshell::detail
