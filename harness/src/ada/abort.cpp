#include "ada/abort.hpp"

#include <eggshell/ada/deadline.hpp>

namespace eggshell::detail {
namespace {

struct Aborted {
  const AbortScope* scope;
};

const AbortScope* outermost_due(const Task& task) {
  const AbortScope* due = nullptr;
  for (const AbortScope* scope = task.scope; scope != nullptr; scope = scope->outer) {
    if (scope->expired && scope->exceptions_at_entry == std::uncaught_exceptions()) due = scope;
  }
  return due;
}

class OpenScope {
 public:
  OpenScope(Runtime& runtime, std::optional<Nanoseconds> limit, Site site)
      : runtime_(&runtime), task_(&runtime.current()), scope_{task_->scope, site, std::uncaught_exceptions()} {
    task_->scope = &scope_;
    runtime.timers().start(*task_, &scope_, limit ? std::optional(runtime.timers().after(*limit)) : std::nullopt);
  }
  ~OpenScope() {
    runtime_->timers().cancel(*task_, &scope_);
    task_->scope = scope_.outer;
  }
  OpenScope(const OpenScope&) = delete;
  OpenScope& operator=(const OpenScope&) = delete;

  [[nodiscard]] bool is_target_of(const Aborted& aborted) const { return aborted.scope == &scope_; }

 private:
  Runtime* runtime_;
  Task* task_;
  AbortScope scope_;
};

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

void perform_abortably(Runtime& runtime, Operation operation) {
  operation.abortable = true;
  do {
    land_abort(runtime);
  } while (runtime.perform(operation) == MoveKind::deadline);
}

bool run_abortable(std::optional<Nanoseconds> limit, const Callback<void()>& part, Site site) {
  const races::Unseen unseen;
  Runtime& runtime = Runtime::require();
  runtime.saw(Fact::deadline);
  if (limit) {
    runtime.saw(Fact::timer);
    perform_abortably(runtime, {.kind = OpKind::begin_abortable, .site = site});
    if (*limit == Nanoseconds::zero()) return false;
  }
  const OpenScope scope(runtime, limit, site);
  try {
    {
      const races::Seen seen;
      part();
    }
    perform_abortably(runtime, {.kind = OpKind::end_abortable, .site = site});
    return true;
  } catch (const Aborted& aborted) {
    if (!scope.is_target_of(aborted)) throw;
    runtime.state().learn(runtime.current(), raw(MoveKind::deadline));
    return false;
  }
}

}  // namespace eggshell::detail
