#pragma once

// The two ways to run a test: search its schedules, or replay one of them.
//
//     const eggshell::result result = eggshell::check(test);
//     if (const eggshell::failure* failed = result.first_failure()) {
//       std::cout << eggshell::report(eggshell::replay(test, failed->token));
//     }

#include <eggshell/result.hpp>
#include <stdexcept>

namespace eggshell {

/// Searches the schedules of `test`, which runs as the task "main", and returns a verdict on each property.
///
/// The runs happen in forked processes, so `test` cannot change the caller's memory, and a crash is reported like any
/// other failure. Each run must build its own data, and must behave the same whenever it gets the same schedule. Every
/// failure in the result has been confirmed by a replay. Throws std::invalid_argument for options that make no sense.
[[nodiscard]] result check(const std::function<void()>& test, const options& settings = {});

/// Thrown for a token that is damaged, cut short or from a newer release.
struct bad_token : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// What `replay` does besides following the schedule.
struct replay_options {
  /// Whether to look for the failure's `critical_step` first. That takes further runs, in a forked process.
  bool explain = false;
  /// Just before this step, print each task's backtrace on standard error, and trap if there is a debugger.
  std::optional<std::size_t> stop_at = {};
};

/// Runs `test` once under the schedule in `token`. The run happens in this process, so that a debugger can follow it.
/// If the test does not fit the schedule, the result's status is `no_verdict`. Throws bad_token.
[[nodiscard]] replay_result replay(const std::function<void()>& test, std::string_view token,
                                   const replay_options& settings = {});

/// Returns the `options::subject` of the search that made `token`. Throws bad_token.
[[nodiscard]] std::string subject_of(std::string_view token);

}  // namespace eggshell
