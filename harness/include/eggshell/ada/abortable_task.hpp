#pragma once

// Ada's abort statement.

#include <eggshell/detail/spawn.hpp>

namespace eggshell {
namespace detail {

Task& start_abortable(label name, std::unique_ptr<TaskBody> body);
void abort_task(Task& task, Site site);

}  // namespace detail

/// A `task` that Ada's abort statement can name. It costs more scheduling points. The destructor joins.
class abortable_task {
 public:
  template <class Function>
  abortable_task(label name, Function function, std::source_location site = std::source_location::current())
      : task_(&detail::start_abortable(name, detail::task_body(std::move(function)))), site_(site) {}
  ~abortable_task() { detail::join(*task_, detail::Joining::in_destructor, site_); }
  abortable_task(const abortable_task&) = delete;
  abortable_task& operator=(const abortable_task&) = delete;

  /// Aborts it, and the abortable tasks and servers that it has started. This does not wait for them. Each is unwound
  /// as the part of a `with_deadline` is.
  void abort(std::source_location site = std::source_location::current()) { detail::abort_task(*task_, site); }

 private:
  detail::Task* task_;
  std::source_location site_;
};

}  // namespace eggshell
