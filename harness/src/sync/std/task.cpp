// Starting and joining a task, for threads, `async` and whatever else runs as one.

#include <eggshell/detail/spawn.hpp>

#include "runtime/primitive_call.hpp"
#include "sync/ada/abort.hpp"

namespace eggshell::detail {

Task& spawn(label name, std::unique_ptr<TaskBody> body, Site site) {
  const PrimitiveCall call(site);
  forbid_in_action(call.self, "must not start a task");
  Task& child = call.runtime.spawn(name, std::move(body));
  call.release(child.ended);
  // Threads are numbered in the order in which they start.
  if (Tracer* tracer = call.runtime.tracer()) tracer->of(child);
  call.runtime.pause_at_extra_point(site);
  return child;
}

void join(Task& task, Joining how, Site site) {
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

}  // namespace eggshell::detail
