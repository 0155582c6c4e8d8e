#pragma once

// Threads that have names in traces, and that are joined at the end of their scope.
//
//     eggshell::atomic<int> items = 0;
//     const eggshell::task producer("producer", [&] { ++items; });
//     const eggshell::task consumer("consumer", [&] { --items; });

#include <eggshell/detail/spawn.hpp>

namespace eggshell {

/// A named task. As in Ada, the scope that owns it waits for it: the destructor joins.
/// An exception that leaves its function fails the run.
class task {
 public:
  /// Starts a task that runs `function`, which it owns. Throws std::logic_error outside a run.
  template <class Function>
  task(label name, Function function, std::source_location site = std::source_location::current())
      : task_(&detail::spawn(name, detail::task_body(std::move(function)), site)), site_(site) {}
  task(task&& other) noexcept : task_(std::exchange(other.task_, nullptr)), site_(other.site_) {}
  task& operator=(task&&) = delete;
  ~task() {
    if (task_ != nullptr) detail::join(*task_, detail::Joining::in_destructor, site_);
  }

  /// Waits for the task to end. A second call does nothing.
  void join(std::source_location site = std::source_location::current()) {
    if (task_ != nullptr) detail::join(*std::exchange(task_, nullptr), detail::Joining::explicitly, site);
  }

 private:
  detail::Task* task_;
  std::source_location site_;
};

}  // namespace eggshell
