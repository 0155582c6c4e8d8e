// `thread`, `this_thread` and task-local variables.

#include <eggshell/detail/future_state.hpp>
#include <eggshell/thread.hpp>
#include <system_error>

#include "runtime/primitive_call.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell {
namespace detail {
namespace {

/// The copies for code outside a run are never destroyed, since the destructor of any static may use them.
std::vector<std::unique_ptr<LocalSlot>>& locals_of_caller() {
  if (!outside_run::applies()) return Runtime::require().current().locals;
  static auto& outside = *new std::vector<std::unique_ptr<LocalSlot>>;
  return outside;
}

}  // namespace

Key key_of(const Task& task) noexcept { return task.key; }

Key running_key() noexcept { return outside_run::applies() ? main_key : Runtime::require().current().key; }

void at_task_exit(std::unique_ptr<TaskBody> exit_callback) {
  PrimitiveCall({}).self.exit_callbacks.push_back(std::move(exit_callback));
}

LocalSlot* find_local(const LocalVariable& variable) {
  const tsan::IgnoreScope ignored;
  const auto& locals = locals_of_caller();
  const auto found = std::ranges::find(locals, &variable, &LocalSlot::variable);
  return found == locals.end() ? nullptr : found->get();
}

LocalSlot& add_local(const LocalVariable& variable, std::unique_ptr<LocalSlot> slot) {
  slot->variable = &variable;
  const tsan::IgnoreScope ignored;
  return *locals_of_caller().emplace_back(std::move(slot));
}

}  // namespace detail

using namespace detail;

void thread::join(Joining how, std::source_location site) {
  if (!joinable()) throw std::system_error(std::make_error_code(std::errc::invalid_argument));
  if (task_ == &Runtime::require().current())
    throw std::system_error(std::make_error_code(std::errc::resource_deadlock_would_occur));
  detail::join(*task_, how, site);
  task_ = nullptr;
}

void thread::detach() {
  if (!joinable()) throw std::system_error(std::make_error_code(std::errc::invalid_argument));
  PrimitiveCall({}).runtime.disown(*std::exchange(task_, nullptr));
}

// Where std::thread would call std::terminate, this fails the run as a misuse.
void thread::report_drop() noexcept {
  // A static may still hold a thread of a run that failed.
  if (Runtime::active() == nullptr || !task_->has_owner) return;
  const PrimitiveCall call(site_);
  const char* cause = std::uncaught_exceptions() != 0 ? " as an exception passes, and it is still joinable"
                                                      : " while it is still joinable";
  // In a run that is over it is enough that the thread ends before what it uses.
  if (call.runtime.is_exploring()) call.misuse("drops", task_->ended, cause);
  detail::join(*task_, Joining::in_destructor, site_);
}

void this_thread::yield(std::source_location site) {
  if (outside_run::applies()) return;
  const PrimitiveCall call(site);
  call.runtime.perform({.kind = OpKind::yield, .site = site, .never_throws = true});
  call.self.spin_detector.note_pause();
}

}  // namespace eggshell
