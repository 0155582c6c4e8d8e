#pragma once

// --pass-output and --fail-output. Each run's standard output and error are captured together, and matched as it exits.

#include "unmodified/launch/launch_request.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::preload {

class OutputPatterns {
 public:
  /// Throws BadInput for a malformed pattern.
  explicit OutputPatterns(const LaunchRequest& request);

  /// Call this in each process that makes runs, before its descriptors are saved.
  void open_capture();
  void begin_run() const;
  /// The program exits normally. If its output is wrong, this fails the run and does not return.
  void check(const posix::Call& call) const;
  /// In a replay, this passes the output on.
  void end_run(const Runtime& runtime) const;

 private:
  [[nodiscard]] std::string captured() const;

  std::vector<std::string> passing_;
  std::vector<std::string> failing_;
  int capture_ = -1;
  int real_output_ = -1;
  int real_error_ = -1;
};

}  // namespace eggshell::detail::preload
