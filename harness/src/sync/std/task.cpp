// Starting and joining a task, for threads, `async` and whatever else runs as one.

#include <eggshell/detail/spawn.hpp>

#include "runtime/fast_call.hpp"
#include "runtime/primitive_call.hpp"
#include "sync/ada/abort.hpp"

namespace eggshell::detail {

namespace {

EGGSHELL_GENERAL_PATH void join_generally(Task& task, Joining how, Site site) {
  const PrimitiveCall call(site);
  call.runtime.perform({.kind = OpKind::join,
                        .site = site,
                        .cell = &task.ended,
                        .waits = Waits::for_guard,
                        .guard = Guard::differs(0),
                        .access = Access::read,
                        .never_throws = how == Joining::in_destructor});
  call.acquire(task.ended);
  call.runtime.disown(task);
}

[[gnu::noinline]] void join_fast(Task& task, Joining how, Site site) {
  const FastCall call(task.ended, site);
  call.await(OpKind::join, Guard::differs(0), Access::read, how == Joining::in_destructor);
  call.runtime.disown(task);
}

}  // namespace

Task& spawn(label name, std::unique_ptr<TaskBody> body, Site site) {
  const PrimitiveCall call(site);
  if (call.self.action != nullptr) forbid_in_action(call.self, "must not start a task");
  Task& child = call.runtime.spawn(name, std::move(body));
  if (FastCall::suits_run()) return child;

  call.release(child.ended);
  // Threads are numbered in the order in which they start.
  if (Tracer* tracer = call.runtime.tracer()) tracer->of(child);
  call.runtime.pause_at_extra_point(site);
  return child;
}

void join(Task& task, Joining how, Site site) {
  if (FastCall::is_possible(task.ended)) return join_fast(task, how, site);
  join_generally(task, how, site);
}

}  // namespace eggshell::detail
