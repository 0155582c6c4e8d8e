#include "runtime/detectors/detector.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

/// Fails a run in which a task ends while it holds a shared lock.
class LeakedSharedLocks final : public Detector {
 public:
  explicit LeakedSharedLocks(Runtime& runtime) : runtime_(&runtime) {}

  bool begin_run() override { return true; }

  void on_task_end(Task& task) override {
    if (task.shared_locks.empty()) return;
    runtime_->flag(property::misuse, [&](Tracer& names) { return names.of(task) + " ends with a shared lock"; });
  }

 private:
  Runtime* runtime_;
};

}  // namespace

std::unique_ptr<Detector> make_leaked_shared_locks(Runtime& runtime) {
  return std::make_unique<LeakedSharedLocks>(runtime);
}

}  // namespace eggshell::detail
