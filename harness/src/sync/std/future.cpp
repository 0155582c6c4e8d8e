// The shared state of futures, promises and `async`. It is built from two `Flag`s: `claimed_` says that some task has
// begun to provide the result, and `ready_` that the result is there.

#include <eggshell/detail/future_state.hpp>

#include "runtime/primitive_call.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell::detail {
namespace {

std::uint32_t operations_so_far() { return outside_run::applies() ? 0 : Runtime::require().current().operations; }

}  // namespace

// The scheduling point before `raise`, which has none of its own. Returns whether the flag is still down.
bool Flag::begin_raising(Site site) {
  if (outside_run::applies()) return cell_.initial == 0;
  const PrimitiveCall call(site);
  call.step(OpKind::fulfil, cell_);
  return call.tell(cell_.word == 0);
}

// The result cannot be hashed, so the flag's word stands for it: see `StateTracker::provenance`.
void Flag::raise() {
  if (outside_run::applies()) return outside_run::set(cell_, 1);
  const PrimitiveCall call({});
  call.runtime.adopt(cell_);
  call.release(cell_);
  call.runtime.set(cell_, call.runtime.state().provenance(call.self));
}

bool Flag::is_raised() {
  if (outside_run::applies()) return cell_.initial != 0;
  const PrimitiveCall call({});
  call.runtime.adopt(cell_);
  call.runtime.touch(cell_.key, cell_.word, false);
  return call.tell(cell_.word != 0);
}

bool Flag::wait(const TimeLimit& patience, Site site) {
  if (outside_run::applies()) return outside_run::await(cell_.initial != 0, patience);
  const PrimitiveCall call(site);
  if (!call.await(OpKind::await, cell_, Guard::differs(0), Access::read, patience)) return false;
  call.acquire(cell_);
  call.tell(cell_.word);
  return true;
}

// For a handler that stores whatever it catches. `Unwind` must not be stored, but passed on.
void rethrow_if_unwinding() {
  try {
    throw;
  } catch (const Unwind&) {
    throw;
  } catch (...) {  // NOLINT(bugprone-empty-catch): the caller is still handling it.
  }
}

void pause_after_publishing(Site site) {
  if (const Runtime* runtime = Runtime::active(); runtime != nullptr && runtime->has_publishing_points())
    PrimitiveCall(site).runtime.pause_after_publishing(site);
}

FutureCore::FutureCore() : ready_(anonymous("future")), claimed_(anonymous("promise")) {}

FutureCore::~FutureCore() = default;

void FutureCore::hand_out() {
  if (std::exchange(handed_out_, true)) throw std::future_error(std::future_errc::future_already_retrieved);
}

// Storing the value runs the user's code. If that makes no operation, the state becomes ready in the same step.
// Otherwise becoming ready is an operation of its own.
void FutureCore::satisfy(const std::shared_ptr<FutureCore>& core, const Callback<void()>& store, Readiness when,
                         Site site) {
  core->ready_.begin_raising(site);
  if (core->claimed_.is_raised()) throw std::future_error(std::future_errc::promise_already_satisfied);
  core->claimed_.raise();
  const std::uint32_t operations = operations_so_far();
  try {
    store();
  } catch (...) {
    core->claimed_.lower();
    throw;
  }
  if (when == Readiness::at_thread_exit) {
    at_task_exit(task_body([core, site] { core->finish(site); }));
  } else if (operations == operations_so_far()) {
    core->ready_.raise();
  } else {
    core->finish(site);
  }
}

void Flag::lower() {
  if (outside_run::applies()) return outside_run::set(cell_, 0);
  PrimitiveCall({}).runtime.set(cell_, 0);
}

// Stores `broken_promise`, unless a result has been provided.
void FutureCore::abandon(Site site) noexcept {
  if ((Runtime::active() == nullptr && !outside_run::applies()) || claimed_.is_raised()) return;
  error = std::make_exception_ptr(std::future_error(std::future_errc::broken_promise));
  finish(site);
  pause_after_publishing(site);
}

void FutureCore::finish(Site site) {
  ready_.begin_raising(site);
  ready_.raise();
}

// A deferred function is run by the first task that waits for it.
void FutureCore::wait(Site site) {
  if (is_deferred_ && claimed_.begin_raising(site)) {
    claimed_.raise();
    work_->run();
  }
  ready_.wait({}, site);
  await_thread(site);
}

std::future_status FutureCore::wait_within(const TimeLimit& patience, Site site) {
  if (is_deferred_ && !claimed_.wait(TimeLimit::none(), site)) return std::future_status::deferred;
  if (!ready_.wait(patience, site)) return std::future_status::timeout;
  await_thread(site);
  return std::future_status::ready;
}

// Several tasks may wait through a `shared_future`, so the handle of the thread is given up only in `join`.
void FutureCore::await_thread(Site site) {
  if (thread_ == nullptr || work_ == nullptr || outside_run::applies()) return;
  const PrimitiveCall call(site);
  call.await(OpKind::join, thread_->ended, Guard::differs(0), Access::read);
  call.acquire(thread_->ended);
}

void FutureCore::settle(Site site) {
  wait(site);
  // In a run that is being unwound, a wait can end with no value to give.
  if (!outside_run::applies() && Runtime::require().is_unwinding()) throw Unwind{};
  if (error != nullptr) std::rethrow_exception(error);
}

void FutureCore::launch(std::launch policy, std::shared_ptr<TaskBody> work, Site site) {
  const auto allows = [&](std::launch wanted) { return (policy & wanted) == wanted; };
  // No thread can start outside a run.
  is_deferred_ = !allows(std::launch::async) || (allows(std::launch::deferred) && outside_run::applies());
  if (is_deferred_ || Runtime::require().applies(Extension::async_completion)) work_ = work;
  if (is_deferred_) return;
  site_ = site;
  // The thread shares the work, because a run that is being unwound may destroy this state first.
  thread_ = &spawn(anonymous("async"), task_body([shared = std::move(work)] { shared->run(); }), site);
}

void FutureCore::join() noexcept {
  if (thread_ != nullptr && Runtime::active() != nullptr)
    detail::join(*std::exchange(thread_, nullptr), Joining::in_destructor, site_);
  work_.reset();
}

}  // namespace eggshell::detail
