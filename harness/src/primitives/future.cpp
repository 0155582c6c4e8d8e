#include <eggshell/detail/future_state.hpp>

#include "runtime/primitive_call.hpp"

namespace eggshell::detail {

bool Flag::begin_raising(Site site) {
  const PrimitiveCall call(site);
  call.step(OpKind::fulfil, cell_);
  return call.tell(cell_.word == 0);
}

void Flag::raise() {
  const PrimitiveCall call({});
  call.runtime.adopt(cell_);
  call.release(cell_);
  call.runtime.set(cell_, call.runtime.state().provenance(call.self));
}

bool Flag::is_raised() {
  const PrimitiveCall call({});
  call.runtime.adopt(cell_);
  call.runtime.touch(cell_.key, cell_.word, false);
  return call.tell(cell_.word != 0);
}

bool Flag::wait(const Patience& patience, Site site) {
  const PrimitiveCall call(site);
  if (!call.await(OpKind::await, cell_, Guard::differs(0), Access::read, patience)) return false;
  call.acquire(cell_);
  call.tell(cell_.word);
  return true;
}

void rethrow_if_unwinding() {
  try {
    throw;
  } catch (const Unwind&) {
    throw;
  } catch (...) {  // NOLINT(bugprone-empty-catch): the caller is still handling it.
  }
}

FutureCore::FutureCore() : ready_(anonymous("future")), claimed_(anonymous("promise")) {}

FutureCore::~FutureCore() = default;

void FutureCore::hand_out() {
  if (std::exchange(handed_out_, true)) throw std::future_error(std::future_errc::future_already_retrieved);
}

void FutureCore::satisfy(const std::shared_ptr<FutureCore>& core, const Callback<void()>& store, Readiness when,
                         Site site) {
  core->ready_.begin_raising(site);
  if (core->claimed_.is_raised()) throw std::future_error(std::future_errc::promise_already_satisfied);
  core->claimed_.raise();
  const std::uint32_t operations = Runtime::require().current().operations;
  try {
    store();
  } catch (...) {
    core->claimed_.lower();
    throw;
  }
  if (when == Readiness::at_thread_exit) {
    at_task_exit(task_body([core, site] { core->finish(site); }));
  } else if (operations == Runtime::require().current().operations) {
    core->ready_.raise();
  } else {
    core->finish(site);
  }
}

void Flag::lower() { PrimitiveCall({}).runtime.set(cell_, 0); }

void FutureCore::abandon(Site site) noexcept {
  if (Runtime::active() == nullptr || claimed_.is_raised()) return;
  error = std::make_exception_ptr(std::future_error(std::future_errc::broken_promise));
  finish(site);
}

void FutureCore::finish(Site site) {
  ready_.begin_raising(site);
  ready_.raise();
}

void FutureCore::wait(Site site) {
  if (is_deferred_ && claimed_.begin_raising(site)) {
    claimed_.raise();
    deferred_->run();
  }
  ready_.wait({}, site);
}

std::future_status FutureCore::wait_within(const Patience& patience, Site site) {
  if (is_deferred_ && !claimed_.wait(Patience::none(), site)) return std::future_status::deferred;
  return ready_.wait(patience, site) ? std::future_status::ready : std::future_status::timeout;
}

void FutureCore::settle(Site site) {
  wait(site);
  // In a run that is being unwound, a wait can end with no value to give.
  if (Runtime::require().is_unwinding()) throw Unwind{};
  if (error != nullptr) std::rethrow_exception(error);
}

void FutureCore::run_in_thread(std::unique_ptr<TaskBody> work, Site site) {
  site_ = site;
  thread_ = &spawn(anonymous("async"), std::move(work), site);
}

void FutureCore::defer(std::unique_ptr<TaskBody> work) {
  is_deferred_ = true;
  deferred_ = std::move(work);
}

void FutureCore::join() noexcept {
  if (thread_ != nullptr && Runtime::active() != nullptr)
    detail::join(*std::exchange(thread_, nullptr), Joining::in_destructor, site_);
}

}  // namespace eggshell::detail
