// The caller's side of an entry call.

#include <eggshell/ada/deadline.hpp>

#include "sync/ada/abort.hpp"
#include "sync/ada/host.hpp"

namespace eggshell::detail {
namespace {

/// Makes one entry call, which may be plain, timed or conditional, or the trigger of an asynchronous select. Once the
/// call is over its host may be gone, so nothing here looks at the host after that.
class Caller {
 public:
  Caller(Member member, Argument& argument, Site site)
      : runtime_(&Runtime::require()),
        self_(&runtime_->current()),
        site_(site),
        call_{.caller = self_, .argument = &argument, .member = member} {}

  /// Only unwinding leaves a call that is not over.
  ~Caller() {
    if (call_.status != Call::Status::issued && !call_.is_over()) call_.host().lose(call_);
  }
  Caller(const Caller&) = delete;
  Caller& operator=(const Caller&) = delete;

  void call() {
    if (self_->action != nullptr) [[unlikely]]
      return call_from_action();
    if (!issue()) return;
    if (!call_.is_over()) wait();
    finish();
  }

  // A timed call or, if the limit is not positive, a conditional one. Returns whether it was served.
  bool call_within(Nanoseconds limit) {
    call_.may_give_up = true;
    call_.is_conditional = call_.wants_queue = is_late_ = limit <= Nanoseconds::zero();
    if (!issue()) return false;
    if (!is_late_) alarm_ = runtime_->timers().after(limit);
    wait();
    return finish();
  }

  // Runs `part` while the call waits in its queue. The part is aborted if the call completes first, and the call is
  // cancelled if the part does.
  bool call_during(const Callback<void()>& part) {
    call_.may_give_up = call_.wants_queue = true;
    if (!issue()) return false;
    while (is_pending() && !call_.can_be_cancelled()) sleep();
    if (!is_pending()) return !finish();
    try {
      run_part(part);
    } catch (const Unwind&) {
      throw;
    } catch (...) {
      wait();
      throw;
    }
    wait();
    return !finish();
  }

 private:
  [[nodiscard]] bool is_pending() const { return !call_.is_over() && !runtime_->is_unwinding(); }

  void call_from_action() {
    call_.history = self_->place.history;
    call_.host().call_from_action(call_);
    if (call_.error != nullptr) std::rethrow_exception(call_.error);
  }

  /// Returns false in a run that is being unwound.
  bool issue() {
    if (Host::is_private(call_.member)) [[unlikely]]
      std::rethrow_exception(Host::trespass_error());
    Host& host = call_.host();
    const auto text = callback<std::string()>([&] { return host.describe(call_); });
    runtime_->state().learn(*self_, Word{Host::queue_of(call_.member)});
    const Operation operation{.kind = OpKind::call, .site = site_, .cell = &host.cell(), .text = &text};
    if (self_->scope == nullptr && !call_.may_give_up) {
      runtime_->perform(operation);
    } else {
      perform_abortably(*runtime_, operation);
      for (const AbortScope* scope = self_->scope; scope != nullptr; scope = scope->outer) ++call_.nesting;
      call_.can_abort = self_->scope != nullptr && self_->scope->exceptions_at_entry == std::uncaught_exceptions();
    }
    if (runtime_->is_unwinding()) return false;
    tsan::release(call_);
    call_.history = self_->place.history;
    call_.priority = self_->priority;
    host.hash_argument(call_);
    runtime_->state().touch(host);
    host.arrive(call_);
    return true;
  }

  void run_part(const Callback<void()>& part) {
    OpenScope open(*runtime_, site_);
    call_.triggers = &open.scope();
    const auto leave = [&] {
      call_.triggers = nullptr;
      runtime_->state().learn(*self_, open.scope().outcome);
      call_.history = self_->place.history;
      is_late_ = true;
    };
    try {
      open.run(part);
    } catch (...) {
      leave();
      throw;
    }
    leave();
  }

  void wait() {
    while (is_pending()) {
      if (call_.can_be_cancelled() && (is_late_ || abort_is_due(*self_))) {
        try_to_cancel();
      } else if (sleep() == MoveKind::deadline || (self_->whole != nullptr && self_->whole->expired)) {
        // The deadline or the abort was a step already, so the cancellation needs none of its own.
        if (call_.can_be_cancelled() && abort_is_due(*self_)) call_.host().cancel(call_);
      }
    }
  }

  /// Cancelling is a step of its own, so the host can still take the call first, as it can in Ada.
  void try_to_cancel() {
    const auto text = callback<std::string()>([] { return std::string("its call"); });
    const Key host = call_.host().cell().key;
    self_->place.history = fold(call_.history, Word{is_late_});
    runtime_->perform({.kind = OpKind::cancel_call, .site = site_, .text = &text});
    runtime_->touch(host, 0, true);
    if (is_pending() && call_.can_be_cancelled()) call_.host().cancel(call_);
  }

  // Parks the caller until it is woken, its time limit ends or a deadline fires.
  MoveKind sleep() {
    const auto text = callback<std::string()>([&] {
      return (call_.status == Call::Status::queued ? "in the queue of " : "in a rendezvous at ") +
             call_.host().describe(call_);
    });
    const Operation asleep{
        .kind = OpKind::await_call, .site = site_, .waits = Waits::for_wake, .abortable = true, .text = &text};
    self_->place.history = is_late_ ? fold(call_.history, Word{1}) : call_.history;
    call_.is_parked = true;
    if (Tracer* tracer = runtime_->tracer())
      tracer->expect_obstacle([this, tracer] { return call_.host().obstacle_to(call_, *tracer); });
    const MoveKind how = alarm_ && !is_late_ ? runtime_->perform(asleep, *alarm_) : runtime_->perform(asleep);
    call_.is_parked = false;
    if (how == MoveKind::timeout) {
      call_.wants_queue = is_late_ = true;
      runtime_->touch(call_.host().cell().key, 0, true);
    }
    return how;
  }

  /// Returns whether the call was served.
  bool finish() {
    tsan::acquire(call_);
    runtime_->state().resume(*self_);
    if (self_->scope != nullptr) {
      const auto entry = callback<std::string()>([] { return std::string("its call"); });
      perform_abortably(*runtime_, {.kind = OpKind::return_from_call, .site = site_, .text = &entry});
    }
    if (call_.error != nullptr) std::rethrow_exception(call_.error);
    return call_.status == Call::Status::done;
  }

  tsan::IgnoreScope ignored_;
  Runtime* runtime_;
  Task* self_;
  Site site_;
  Call call_;
  std::optional<Alarm> alarm_;
  bool is_late_ = false;  ///< It gives up as soon as it can.
};

}  // namespace

void call_entry(Member member, Argument& argument, Site site) { Caller(member, argument, site).call(); }

bool call_entry_within(Member member, Argument& argument, Nanoseconds limit, Site site) {
  return Caller(member, argument, site).call_within(limit);
}

bool run_until_triggered(Member trigger, Argument& argument, const Callback<void()>& part, Site site) {
  return Caller(trigger, argument, site).call_during(part);
}

}  // namespace eggshell::detail
