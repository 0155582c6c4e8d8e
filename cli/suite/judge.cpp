// A search that finds a failure is only the start. Two more questions decide whom to blame:
//
// 1. Does it need a timer to fire while a thread could run? The search is repeated from the failing schedule, with
//    timers that fire only when no thread can run. If that is clean, the outcome is `timing`.
// 2. Does the schedule matter? If some schedule passes, it does, and the test has `failed` however it behaves natively.
//    If none passes, native runs tell a test that is simply broken from one that only eggshell breaks.

#include "cli/suite/judge.hpp"

#include <fmt/format.h>

#include <eggshell/corpus.hpp>
#include <eggshell/detail/program.hpp>
#include <filesystem>

#include "cli/console.hpp"
#include "cli/suite/expectation.hpp"
#include "cli/suite/finding.hpp"
#include "cli/suite/strings.hpp"

namespace program::suite {
namespace {

using namespace std::chrono_literals;
using eggshell::property;

/// A test fails natively if it does so this often in a row.
constexpr int native_tries = 3;
/// ctest's own default.
constexpr std::chrono::nanoseconds fixture_limit = 1500s;
constexpr std::chrono::seconds least_wait_for_idleness{2};
/// How many single schedules are tried in the search for one that passes.
constexpr std::uint64_t probe_count = 16;

/// All the tests of a program have one subject in their tokens, so each has its own directory of saved schedules.
std::filesystem::path directory_for(const Test& test) {
  constexpr std::size_t longest_name = 80;
  std::string name = test.name.substr(0, longest_name);
  std::ranges::replace_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  return fmt::format("{}.{:08x}", name, checksum_of(test.name));
}

class Judge {
 public:
  Judge(const Test& test, const Settings& settings, const std::string& scratch,
        const std::function<void(const TestResult&)>& publish)
      : test_(&test), settings_(&settings), scratch_(scratch), publish_(&publish), options_(settings.options) {
    if (!options_.corpus.empty()) options_.corpus = options_.corpus / directory_for(test);
    options_.shrink_runs = 0;
    options_.on_progress = [](const eggshell::progress& /*covered*/) { return !Console::was_interrupted(); };
    output_.capture_streams();
    adopt_surroundings(test.command);
  }

  TestResult decide() {
    for (const std::string& file : test_->required_files) {
      if (!std::filesystem::exists(file)) return {Outcome::no_verdict, "its required file " + file + " is missing"};
    }
    if (test_->manages_fixture()) return run_for_fixture();
    const eggshell::result found = search(options_);
    TestResult result = found.first_failure() != nullptr ? after_failure(found) : after_no_failure(found);
    result.runs = found.covered.runs;
    result.notes = found.notes;
    if (result.outcome == Outcome::clean) {
      result.is_proved = found.complete;
      result.assumes = found.assumes;
      for (const eggshell::failure& race : found.races) result.notes.push_back("Warning: race: " + race.summary + '.');
      if (!is_checked_in_runs(test_->expectation))
        result.notes.emplace_back("Its output was matched only in a native run.");
    }
    return result;
  }

 private:
  [[nodiscard]] eggshell::result search(const eggshell::options& options) const {
    return search(program_for(*test_), options);
  }

  [[nodiscard]] eggshell::result search(eggshell::detail::Program program, const eggshell::options& options) const {
    program.traps_atomics = settings_->traps_atomics;
    return check_program(program, options);
  }

  [[nodiscard]] TestResult run_for_fixture() const {
    const NativeRun run = run_natively(test_->command, test_->timeout.value_or(fixture_limit), Leftovers::kept);
    if (ending_of(run, test_->expectation) == Ending::failed)
      return {Outcome::no_verdict, "it sets up or cleans up a fixture, and " + why_failed(run, test_->expectation)};
    return {Outcome::skipped, "it sets up or cleans up a fixture, so it ran once and was not searched"};
  }

  /// Runs the test natively until it does not fail, a few times at most, and returns the last run.
  [[nodiscard]] NativeRun best_native_run(std::chrono::nanoseconds limit) const {
    for (int tries = 1;; ++tries) {
      NativeRun run = run_natively(test_->command, limit);
      if (tries == native_tries || run.end == NativeRun::End::stopped ||
          ending_of(run, test_->expectation) != Ending::failed)
        return run;
    }
  }

  [[nodiscard]] TestResult after_no_failure(const eggshell::result& found) const {
    if (contains(found.problem, "status 0, and none of its commands was seen"))
      return {Outcome::skipped, found.problem};
    if (contains(found.problem, "started no thread")) return {Outcome::skipped, "it starts no thread"};
    if (found.status != eggshell::status::passed) return {Outcome::no_verdict, found.problem};
    if (const auto program = program_failing_on_skip(*test_)) {
      eggshell::options once = options_;
      once.runs = 1;
      once.corpus.clear();
      if (search(*program, once).status == eggshell::status::violated) return {Outcome::skipped, "it skips itself"};
    }
    if (is_checked_in_runs(test_->expectation)) return {Outcome::clean};
    const NativeRun run = best_native_run(options_.patience);
    const Ending ending = ending_of(run, test_->expectation);
    if (ending == Ending::skipped) return {Outcome::skipped, "it skips itself"};
    if (ending == Ending::passed || run.end == NativeRun::End::stopped) return {Outcome::clean};
    return {Outcome::no_verdict,
            "no schedule that was tried fails, but without eggshell it " + why_failed(run, test_->expectation)};
  }

  TestResult after_failure(const eggshell::result& found) {
    eggshell::failure failed = *found.first_failure();
    (*publish_)(result_for(Outcome::no_verdict, "a failure was found, but there was no time to confirm it", failed));
    if (contains(failed.summary, "before it has started any thread")) return blame_without_schedules(failed, options_);

    const bool has_timers =
        found.covered.runs == 0 ||
        std::ranges::any_of(found.assumes, [](const std::string& phrase) { return phrase.starts_with("timers "); });
    eggshell::options confirming = options_;
    if (has_timers && options_.timers != eggshell::timer_rule::when_idle()) {
      const eggshell::result again = search_without_early_timers(found, confirming);
      if (again.status == eggshell::status::passed) {
        return final_result(Outcome::timing, "it fails only if a timer fires while other threads could still run",
                            failed, options_);
      }
      if (again.first_failure() == nullptr)
        return result_for(Outcome::no_verdict,
                          "it fails, and the search without early timers gave no verdict: " + again.problem, failed);
      failed = *again.first_failure();
    }
    // These are faults even if every run has them and the test's own checks pass.
    const bool is_fault_by_itself = failed.kind == property::race || failed.kind == property::misuse;
    const bool has_passed_before = !has_timers && found.covered.runs > 1;
    // An endless run is cut short, which would count as passing.
    if (!is_fault_by_itself && !has_passed_before &&
        !passes_in_some_schedule(confirming.endless ? options_ : confirming))
      return blame_without_schedules(failed, confirming);
    return final_result(Outcome::failed, "", failed, confirming);
  }

  /// Changes `options` to those of the search that gave the result.
  eggshell::result search_without_early_timers(const eggshell::result& found, eggshell::options& options) {
    options.timers = eggshell::timer_rule::when_idle();
    // A thread that works until another has slept is never idle, so such a run takes very long. The search is then made
    // as for an endless program, in which a timer also fires after many turns of every thread.
    const auto limit = std::max<std::chrono::duration<double>>(least_wait_for_idleness, found.covered.elapsed * 4);
    bool is_stalled = false;
    eggshell::options strict = options;
    strict.on_progress = [&](const eggshell::progress& covered) {
      if (covered.runs == 0 && covered.elapsed > limit) is_stalled = true;
      return !is_stalled && !Console::was_interrupted();
    };
    eggshell::result again = search_from(*found.first_failure(), strict);
    if (again.status != eggshell::status::no_verdict || (!is_stalled && again.covered.runs != 0) ||
        Console::was_interrupted())
      return again;
    options.endless = true;
    // After its runs, such a search goes on to look for starvation, which is not asked here.
    bool has_enough = false;
    eggshell::options paced = options;
    paced.on_progress = [&](const eggshell::progress& covered) {
      if (options.runs && covered.runs > *options.runs) has_enough = true;
      return !has_enough && !Console::was_interrupted();
    };
    again = search_from(*found.first_failure(), paced);
    if (has_enough && again.first_failure() == nullptr) again.status = eggshell::status::passed;
    return again;
  }

  [[nodiscard]] bool passes_in_some_schedule(eggshell::options options) const {
    using eggshell::search;
    // Priorities give the schedules that are most like native ones, in which a thread runs until it blocks.
    constexpr std::array samplers{search::pct, search::pos, search::pct, search::random};
    options.corpus.clear();
    options.runs = 1;
    for (std::uint64_t probe = 0; probe < probe_count && !Console::was_interrupted(); ++probe) {
      options.search = samplers.at(probe % samplers.size());
      ++options.seed;
      if (this->search(options).status == eggshell::status::passed) return true;
    }
    return false;
  }

  /// For a failure that no schedule is known to avoid.
  TestResult blame_without_schedules(const eggshell::failure& failed, const eggshell::options& options) {
    const NativeRun run = best_native_run(options_.patience);
    const Ending ending = ending_of(run, test_->expectation);
    if (ending == Ending::skipped) return {Outcome::skipped, "it skips itself"};
    if (ending == Ending::failed)
      return result_for(Outcome::no_verdict, "it fails without eggshell too: it " + why_failed(run, test_->expectation),
                        failed);
    // A native run that passes is a schedule that avoids the deadlock. But a test's own check may be about something
    // that differs under eggshell, such as real time.
    if (failed.kind == property::deadlock) return final_result(Outcome::failed, "", failed, options);
    return result_for(
        Outcome::no_verdict,
        "it fails in every schedule that was tried, but passes without eggshell, so it may depend on real "
        "time or on something else that differs",
        failed);
  }

  /// A search that first tries the failure's schedule, and then schedules that start like it.
  eggshell::result search_from(const eggshell::failure& failed, eggshell::options options) {
    options.corpus = scratch_ / std::to_string(++searches_);
    eggshell::save(failed, options.corpus);
    return search(options);
  }

  /// Shrinks the failure. It is left until now, since it takes longer than all the rest.
  TestResult final_result(Outcome outcome, const std::string& reason, eggshell::failure failed,
                          eggshell::options options) {
    if (settings_->options.shrink_runs != 0) {
      (*publish_)(result_for(outcome, reason, failed));
      options.shrink_runs = settings_->options.shrink_runs;
      if (const eggshell::result shrunk = search_from(failed, options); shrunk.first_failure() != nullptr)
        failed = *shrunk.first_failure();
    }
    TestResult result = result_for(outcome, reason, failed);
    if (settings_->save_place.empty()) return result;
    try {
      result.finding->saved_file = eggshell::save(failed, settings_->save_place / directory_for(*test_));
    } catch (const std::filesystem::filesystem_error& error) {
      result.reason +=
          fmt::format("{}its schedule could not be saved: {}", reason.empty() ? "" : ", and ", error.what());
    }
    return result;
  }

  /// A search shows only the end of the failing run's output, which may lack the framework's message. So the run is
  /// replayed, once for each token.
  TestResult result_for(Outcome outcome, const std::string& reason, const eggshell::failure& failed) {
    if (!outputs_.contains(failed.token)) {
      const std::size_t start = output_.size();
      std::ignore = replay_program(program_for(*test_), failed.token, {true, std::nullopt});
      outputs_[failed.token] = output_.content(start);
    }
    return {outcome, reason, finding_of(failed, outputs_[failed.token], replay_style())};
  }

  [[nodiscard]] eggshell::report_style replay_style() const {
    const std::string placeholder = "egg1-token";
    std::vector<std::string> words = settings_->run_command;
    words.insert(words.end(), {"--replay", placeholder});
    std::ranges::move(replay_options_for(*test_), std::back_inserter(words));
    words.emplace_back("--");
    words.insert(words.end(), test_->command.words.begin(), test_->command.words.end());
    std::string line = shell_line(test_->command, words);
    if (!test_->setup_lines.empty() || !test_->cleanup_lines.empty()) {
      line = fmt::format("({}{}{}; result=$?; {}{}exit $result)", fmt::join(test_->setup_lines, "; "),
                         test_->setup_lines.empty() ? "" : "; ", line, fmt::join(test_->cleanup_lines, "; "),
                         test_->cleanup_lines.empty() ? "" : "; ");
    }
    const std::size_t token = line.find(" --replay " + placeholder) + std::string_view(" --replay ").size();
    eggshell::report_style style = settings_->style;
    style.replay_command = line.substr(0, token);
    style.replay_command_end = line.substr(token + placeholder.size());
    return style;
  }

  const Test* test_;
  const Settings* settings_;
  std::filesystem::path scratch_;
  const std::function<void(const TestResult&)>* publish_;
  eggshell::options options_;
  MemoryFile output_;
  std::map<std::string, std::string> outputs_;
  unsigned searches_ = 0;
};

}  // namespace

void judge(const Test& test, const Settings& settings, const std::string& scratch,
           const std::function<void(const TestResult&)>& publish) {
  try {
    publish(Judge(test, settings, scratch, publish).decide());
  } catch (const std::exception& error) {
    publish({Outcome::no_verdict, error.what()});
  }
}

}  // namespace program::suite
