#pragma once

// The two ways to run a test: search its schedules, or replay one.

#include <eggshell/result.hpp>
#include <stdexcept>

namespace eggshell {

/// Searches the schedules of `test`, which runs as the task "main".
///
/// The runs happen in forked processes, so `test` leaves no mark on the caller, and a crash is a finding like any
/// other. Each run must build its own data and behave the same under the same schedule. Every failure in the result
/// has been replayed. Throws std::invalid_argument for options that make no sense.
[[nodiscard]] result check(const std::function<void()>& test, const options& settings = {});

/// A token that is damaged, cut short or from a newer release.
struct bad_token : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

struct replay_options {
  /// Look for the critical step first, in a forked process.
  bool explain = false;
  /// Just before this step, print each task's backtrace on standard error, and trap if there is a debugger.
  std::optional<std::size_t> stop_at = {};
};

/// Runs the schedule in `token` once, in this process, so that a debugger can follow it. Throws bad_token.
[[nodiscard]] replay_result replay(const std::function<void()>& test, std::string_view token,
                                   const replay_options& settings = {});

/// The `options::subject` of the search that made `token`. Throws bad_token.
[[nodiscard]] std::string subject_of(std::string_view token);

}  // namespace eggshell
