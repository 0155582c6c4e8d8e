#include "sync/ada/abort.hpp"

#include <eggshell/ada/abortable_task.hpp>
#include <eggshell/ada/deadline.hpp>

#include "sync/ada/host.hpp"

namespace eggshell::detail {
namespace {

// The exception that carries an abort. It is caught by the scope that it names.
struct Aborted {
  const AbortScope* scope;
};

// A scope is due if it has expired, and no exception that was thrown inside it is still in flight.
const AbortScope* outermost_due(const Task& task) {
  const AbortScope* due = nullptr;
  for (const AbortScope* scope = task.scope; scope != nullptr; scope = scope->outer) {
    if (scope->expired && scope->exceptions_at_entry == std::uncaught_exceptions()) due = scope;
  }
  return due;
}

// Wraps a task's whole body in one abort scope.
class AbortableBody final : public TaskBody {
 public:
  explicit AbortableBody(std::unique_ptr<TaskBody> inner) : inner_(std::move(inner)) {}
  AbortableBody(const AbortableBody&) = delete;
  AbortableBody& operator=(const AbortableBody&) = delete;
  ~AbortableBody() override {
    if (task_ != nullptr) task_->scope = task_->whole = nullptr;
  }

  void attach(Task& task) {
    task_ = &task;
    task.scope = task.whole = &scope_;
  }

  void run() override {
    try {
      inner_->run();
    } catch (const Aborted&) {  // NOLINT(bugprone-empty-catch): the task ends, which is all that the abort was for.
    }
  }

 private:
  std::unique_ptr<TaskBody> inner_;
  AbortScope scope_;
  Task* task_ = nullptr;
};

// As in Ada, an abort also reaches the tasks that this one has started. Those that are not abortable go on.
void abort_with_dependents(Runtime& runtime, Task& task) {
  runtime.touch(task.key, 0, true);
  if (task.fiber == nullptr) return;
  if (task.whole != nullptr && !std::exchange(task.whole->expired, true)) {
    interrupt(runtime, task);
    if (task.serves != nullptr) task.serves->after_abort();
  }
  for (Task* child : task.children) {
    if (child->in_use) abort_with_dependents(runtime, *child);
  }
}

}  // namespace

bool abort_is_due(const Task& task) { return task.scope != nullptr && outermost_due(task) != nullptr; }

bool is_abort_in_flight() {
  try {
    throw;
  } catch (const Aborted&) {
    return true;
  } catch (...) {
    return false;
  }
}

void land_abort(Runtime& runtime) {
  Task& self = runtime.current();
  if (!abort_is_due(self)) return;
  runtime.note([&](Tracer& names) { return names.of(self) + " is aborted"; });
  throw Aborted{outermost_due(self)};
}

void forbid_in_action(const Task& task, const char* what) {
  if (task.action != nullptr) throw program_error(std::string("a protected action ") + what);
}

void interrupt(Runtime& runtime, Task& task) {
  runtime.touch(task.key, 0, true);
  runtime.state().touch(task);
  if (task.pending != nullptr && task.pending->abortable && !task.is_ready()) runtime.wake(task);
}

void perform_abortably(Runtime& runtime, Operation operation) {
  forbid_in_action(runtime.current(), "must not block");
  operation.abortable = true;
  do {
    land_abort(runtime);
  } while (runtime.perform(operation) == MoveKind::deadline);
  land_abort(runtime);
}

bool OpenScope::run(const Callback<void()>& part) {
  try {
    {
      const tsan::ObserveScope observed;
      part();
    }
    perform_abortably(*runtime_, {.kind = OpKind::end_abortable, .site = scope_.site});
    return true;
  } catch (const Aborted& aborted) {
    if (aborted.scope != &scope_) throw;
    runtime_->state().learn(*task_, raw(MoveKind::deadline));
    return false;
  }
}

bool run_abortable(std::optional<Nanoseconds> limit, const Callback<void()>& part, Site site) {
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  forbid_in_action(runtime.current(), "must not select");
  runtime.saw(Fact::deadline);
  if (limit) {
    runtime.saw(Fact::timer);
    perform_abortably(runtime, {.kind = OpKind::begin_abortable, .site = site});
    if (*limit == Nanoseconds::zero()) return false;
  }
  OpenScope open(runtime, site);
  runtime.timers().start(runtime.current(), &open.scope(),
                         limit ? std::optional(runtime.timers().after(*limit)) : std::nullopt);
  return open.run(part);
}

Task& spawn_abortable(Runtime& runtime, label name, std::unique_ptr<TaskBody> body) {
  land_abort(runtime);
  auto whole = std::make_unique<AbortableBody>(std::move(body));
  AbortableBody& attached = *whole;
  Task& task = runtime.spawn(name, std::move(whole));
  attached.attach(task);
  return task;
}

Task& start_abortable(label name, std::unique_ptr<TaskBody> body) {
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  forbid_in_action(runtime.current(), "must not start a task");
  Task& task = spawn_abortable(runtime, name, std::move(body));
  tsan::release(task.ended);
  return task;
}

void abort_task(Task& task, Site site) {
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  perform_abortably(runtime, {.kind = OpKind::abort_task, .site = site, .cell = &task.ended});
  if (!runtime.is_unwinding()) abort_with_dependents(runtime, task);
  land_abort(runtime);
}

}  // namespace eggshell::detail
