#pragma once

// Ada's abort statement.
//
//     eggshell::abortable_task sleeper("sleeper", [] { eggshell::this_thread::sleep_for(std::chrono::hours(1)); });
//     sleeper.abort();

#include <eggshell/detail/spawn.hpp>

namespace eggshell {
namespace detail {

Task& start_abortable(label name, std::unique_ptr<TaskBody> body);
void abort_task(Task& task, Site site);

}  // namespace detail

/// A `task` that can be aborted, at the cost of more scheduling points. The destructor joins.
class abortable_task {
 public:
  template <class Function>
  abortable_task(label name, Function function, std::source_location site = std::source_location::current())
      : task_(&detail::start_abortable(name, detail::task_body(std::move(function)))), site_(site) {}
  ~abortable_task() { detail::join(*task_, detail::Joining::in_destructor, site_); }
  abortable_task(const abortable_task&) = delete;
  abortable_task& operator=(const abortable_task&) = delete;

  /// Aborts the task, and the abortable tasks and servers that it has started, without waiting for them. Each is
  /// unwound by an exception, at the points that `with_deadline` describes.
  void abort(std::source_location site = std::source_location::current()) { detail::abort_task(*task_, site); }

 private:
  detail::Task* task_;
  std::source_location site_;
};

}  // namespace eggshell
