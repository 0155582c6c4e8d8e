#pragma once

// --same-output. One run under a fixed schedule gives the reference, and each run's standard output is compared with
// it. A replay finds the reference in the same way, so a token needs to hold only the schedule that differs.

#include <functional>
#include <optional>
#include <string>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::preload {

class OutputComparison {
 public:
  /// Makes the reference run. Returns why outputs cannot be compared, or an empty string. There is no reference if
  /// every schedule that was tried has failed.
  std::string find_reference(const std::function<void()>& program);
  [[nodiscard]] bool has_reference() const { return reference_.has_value(); }

  /// Call this in each process that makes runs, before its descriptors are saved.
  void open_capture();
  void begin_run() const;
  /// The program exits normally. If its output differs, this fails the run and does not return.
  void compare(const posix::Call& call) const;
  /// In a replay, this passes the output on.
  void end_run(const Runtime& runtime) const;

 private:
  std::optional<std::string> output_of_fixed_schedule(const std::function<void()>& program);
  [[nodiscard]] std::string captured() const;

  std::optional<std::string> reference_;
  /// While the reference is being found, the first run to exit normally sends its output to this file.
  std::optional<int> record_;
  int capture_ = -1;
  int real_output_ = -1;
};

}  // namespace eggshell::detail::preload
