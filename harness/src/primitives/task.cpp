#include <eggshell/detail/spawn.hpp>

#include "runtime/runtime.hpp"

namespace eggshell::detail {

Task& spawn(label name, std::unique_ptr<TaskBody> body, Site site) {
  Runtime& runtime = Runtime::require();
  Task& self = runtime.current();
  if (self.action != nullptr) {
    runtime.fail(property::misuse, [&](Tracer& names) {
      return names.of(self) + " starts a task inside a protected action (" + Tracer::of(site) + ')';
    });
  }
  return runtime.spawn(name, std::move(body));
}

void join(Task& task, Joining how, Site site) {
  Runtime& runtime = Runtime::require();
  runtime.perform({.kind = OpKind::join,
                   .site = site,
                   .cell = &task.ended,
                   .waits = Waits::for_guard,
                   .guard = Guard::differs(0),
                   .never_throws = how == Joining::in_destructor});
  runtime.disown(task);
}

}  // namespace eggshell::detail
