#include "cli/suite/runner.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <csignal>
#include <filesystem>
#include <list>
#include <nlohmann/json.hpp>
#include <thread>

#include "cli/suite/process.hpp"
#include "cli/suite/strings.hpp"

namespace program::suite {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Finding, property, summary, cause, token, replay_command, output, text,
                                   terminal_text, html, saved_file)

namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// How long a test's process has to report, once it is told to stop.
constexpr Clock::duration time_to_stop = 3s;
/// With less, most of a test's share of the suite's time would go on starting it.
constexpr std::chrono::nanoseconds least_share = 1s;

/// Results are sent as CBOR, which carries any bytes in a string. Each has its size in front.
std::string encoded(const TestResult& result) {
  nlohmann::json object{{"outcome", result.outcome},  {"reason", result.reason}, {"runs", result.runs},
                        {"proved", result.is_proved}, {"notes", result.notes},   {"assumes", result.assumes}};
  if (result.finding) object["finding"] = *result.finding;
  std::string bytes;
  nlohmann::json::to_cbor(object, bytes);
  return fmt::format("{} {}", bytes.size(), bytes);
}

/// The last of the results that were written whole.
std::optional<TestResult> last_result_in(std::string_view bytes) {
  std::string_view last;
  for (std::size_t space = 0; (space = bytes.find(' ')) != std::string_view::npos;) {
    const std::size_t size = std::stoul(std::string(bytes.substr(0, space)));
    if (bytes.size() - space - 1 < size) break;
    last = bytes.substr(space + 1, size);
    bytes.remove_prefix(space + 1 + size);
  }
  if (last.empty()) return std::nullopt;
  const auto object = nlohmann::json::from_cbor(last);
  TestResult result{.outcome = object["outcome"],
                    .reason = object["reason"],
                    .runs = object["runs"],
                    .is_proved = object["proved"],
                    .notes = object["notes"],
                    .assumes = object["assumes"]};
  if (object.contains("finding")) result.finding = object["finding"].get<Finding>();
  return result;
}

bool overlap(const std::vector<std::string>& some, const std::vector<std::string>& others) {
  return std::ranges::find_first_of(some, others) != some.end();
}

bool must_follow(const Test& test, const Test& other) {
  const Constraints& own = test.constraints;
  return std::ranges::count(own.follows, other.group) != 0 || overlap(own.fixtures, other.constraints.sets_up) ||
         overlap(own.cleans_up, other.constraints.sets_up) || overlap(own.cleans_up, other.constraints.fixtures);
}

/// A directory for the files of one test's process. The runner removes it, since that process may be killed.
class ScratchDirectory {
 public:
  ScratchDirectory() {
    if (mkdtemp(path_.data()) == nullptr)
      throw std::system_error(errno, std::generic_category(), "cannot make " + path_);
  }
  ~ScratchDirectory() {
    std::error_code error;
    std::filesystem::remove_all(path_, error);
  }
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_ = std::filesystem::absolute(std::filesystem::temp_directory_path()) / "eggshell-test-XXXXXX";
};

/// The process that judges one test.
struct Job {
  std::size_t index = 0;
  pid_t process = 0;
  Clock::time_point start = Clock::now();
  std::optional<Clock::time_point> limit;
  std::optional<Clock::time_point> told_to_stop;
  MemoryFile results;
  ScratchDirectory scratch;
};

class Runner {
 public:
  Runner(const std::vector<Test>& tests, const Settings& settings, Console& console)
      : settings_(&settings), console_(&console) {
    for (const Test& test : tests) {
      waiting_.push_back(entries_.size());
      entries_.push_back({test, {}});
    }
  }

  std::vector<Entry> run() {
    while (!waiting_.empty() || !jobs_.empty()) {
      start_ready_tests();
      if (!jobs_.empty()) {
        console_->show_status(
            without_controls(fmt::format("{} of {} tests done, {:.0f} s: {}", finished_, entries_.size(),
                                         seconds_since(start_), test_at(jobs_.front().index).name)));
        std::this_thread::sleep_for(5ms);
      }
      jobs_.remove_if([&](Job& job) { return has_finished(job); });
    }
    return std::move(entries_);
  }

 private:
  static double seconds_since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  }

  [[nodiscard]] const Test& test_at(std::size_t index) const { return entries_[index].test; }

  /// Empty while the suite goes on.
  [[nodiscard]] std::string reason_to_stop() const {
    if (Console::was_interrupted()) return "the suite was interrupted";
    return settings_->suite_time && Clock::now() - start_ >= *settings_->suite_time ? "the suite's time ran out" : "";
  }

  [[nodiscard]] bool is_ready(std::size_t index) const {
    const Test& test = test_at(index);
    const auto precedes = [&](std::size_t other) { return other != index && must_follow(test, test_at(other)); };
    const auto excludes = [&](const Job& job) {
      const Constraints& running = test_at(job.index).constraints;
      return precedes(job.index) || running.runs_alone || test.constraints.runs_alone ||
             overlap(running.locks, test.constraints.locks);
    };
    const bool is_free =
        test.constraints.follows.empty() && test.constraints.fixtures.empty() && !test.manages_fixture();
    return std::ranges::none_of(jobs_, excludes) && (is_free || std::ranges::none_of(waiting_, precedes));
  }

  void start_ready_tests() {
    while (!waiting_.empty() && jobs_.size() < settings_->jobs) {
      auto next = std::ranges::find_if(waiting_, [&](std::size_t index) { return is_ready(index); });
      if (next == waiting_.end() && !jobs_.empty()) return;
      // Tests that wait for one another in a cycle are taken in their order.
      if (next == waiting_.end()) next = waiting_.begin();
      const std::size_t index = *next;
      waiting_.erase(next);
      if (std::optional<TestResult> result = result_without_running(test_at(index))) {
        finish(index, std::move(*result));
      } else {
        start(index);
      }
    }
  }

  [[nodiscard]] std::optional<TestResult> result_without_running(const Test& test) const {
    if (test.is_disabled) return TestResult{Outcome::skipped, "it is disabled"};
    const std::string stop = reason_to_stop();
    if (!stop.empty() && !overlap(test.constraints.cleans_up, fixtures_in_use_))
      return TestResult{Outcome::no_verdict, stop};
    for (const std::string& fixture : test.constraints.fixtures) {
      if (std::ranges::count(broken_fixtures_, fixture) != 0)
        return TestResult{Outcome::no_verdict, fmt::format("the setup of its fixture {} failed", fixture)};
    }
    if (test.command.words.empty())
      return TestResult{Outcome::no_verdict, "ctest cannot find its program. Is it built?"};
    return std::nullopt;
  }

  /// A test's own budget, or an equal share of the suite's remaining time if that is less.
  [[nodiscard]] std::optional<std::chrono::nanoseconds> time_for_next_test() const {
    if (!settings_->suite_time) return settings_->options.time;
    const std::chrono::nanoseconds left = *settings_->suite_time - (Clock::now() - start_);
    const auto rounds = static_cast<std::int64_t>(waiting_.size() / settings_->jobs) + 1;
    // The test may have to be searched twice.
    const std::chrono::nanoseconds share =
        std::max<std::chrono::nanoseconds>(std::chrono::floor<std::chrono::seconds>(left / (rounds + 1)), least_share);
    return std::min(share, settings_->options.time.value_or(share));
  }

  void start(std::size_t index) {
    const Test& test = test_at(index);
    for (const auto& names : {test.constraints.sets_up, test.constraints.fixtures})
      fixtures_in_use_.insert(fixtures_in_use_.end(), names.begin(), names.end());
    Settings own = *settings_;
    own.options.time = time_for_next_test();
    Job& job = jobs_.emplace_back();
    job.index = index;
    // A search notices a hang and keeps to its time by itself. This limit is for one that is itself stuck, and leaves
    // room for the further searches that a failure needs.
    if (own.options.time && !test.manages_fixture())
      job.limit = job.start + *own.options.time * 5 + own.options.patience * 6 + 1min;
    job.process = fork_group([&] {
      judge(test, own, job.scratch.path(), [&](const TestResult& result) { job.results.append(encoded(result)); });
    });
  }

  bool has_finished(Job& job) {
    siginfo_t ending{};
    waitid(P_PID, static_cast<id_t>(job.process), &ending, WEXITED | WNOHANG | WNOWAIT);
    const bool cleans_up = !test_at(job.index).constraints.cleans_up.empty();
    const std::string stop = job.limit && Clock::now() > *job.limit ? "its search overran the time budget"
                             : cleans_up                            ? ""
                                                                    : reason_to_stop();
    if (ending.si_pid == 0) {
      if (!stop.empty() && !job.told_to_stop) {
        job.told_to_stop = Clock::now();
        kill(job.process, SIGINT);
      }
      if (!job.told_to_stop || Clock::now() - *job.told_to_stop < time_to_stop) return false;
    }
    kill(-job.process, SIGKILL);
    waitpid(job.process, nullptr, 0);
    TestResult result =
        last_result_in(job.results.content())
            .value_or(TestResult{Outcome::no_verdict, "the process that searched it ended with no result"});
    if (job.told_to_stop && result.outcome == Outcome::no_verdict && !result.finding) result.reason = stop;
    result.seconds = seconds_since(job.start);
    finish(job.index, std::move(result));
    return true;
  }

  void finish(std::size_t index, TestResult result) {
    const Test& test = test_at(index);
    if (result.outcome == Outcome::no_verdict)
      broken_fixtures_.insert(broken_fixtures_.end(), test.constraints.sets_up.begin(), test.constraints.sets_up.end());
    ++finished_;
    // Most tests of most suites are skipped, and their lines would hide the others.
    if (result.outcome != Outcome::skipped && result.seconds != 0) {
      console_->log(fmt::format("[{}/{}] {:<10} {}\n", finished_, entries_.size(), to_string(result.outcome),
                                without_controls(test.name)));
    }
    entries_[index].result = std::move(result);
  }

  const Settings* settings_;
  Console* console_;
  Clock::time_point start_ = Clock::now();
  std::vector<Entry> entries_;
  std::list<std::size_t> waiting_;
  std::list<Job> jobs_;
  std::size_t finished_ = 0;
  std::vector<std::string> fixtures_in_use_;
  std::vector<std::string> broken_fixtures_;
};

}  // namespace

std::vector<Entry> run_tests(const std::vector<Test>& tests, const Settings& settings, Console& console) {
  return Runner(tests, settings, console).run();
}

}  // namespace program::suite
