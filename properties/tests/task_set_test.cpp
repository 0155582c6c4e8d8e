// The analysis of task sets, its theorems, and task sets from files.

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "properties/catalogue/catalogue.hpp"
#include "properties/realtime/notation.hpp"
#include "properties/realtime/task_file.hpp"

namespace realtime {
namespace {

using eggshell::verdict;

int from(int least, int most) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1)); }

/// EGGSHELL_CASES and EGGSHELL_SEED make it longer, and different.
void for_cases(int usual, const std::function<void()>& property) {
  const char* cases = std::getenv("EGGSHELL_CASES");
  const char* seed = std::getenv("EGGSHELL_SEED");
  const rc::detail::TestParams parameters{.seed = seed != nullptr ? std::stoull(seed) : 1,
                                          .maxSuccess = cases != nullptr ? std::stoi(cases) : usual};
  struct Silent final : rc::detail::TestListener {
    void onTestCaseFinished(const rc::detail::CaseDescription& /*unused*/) override {}
    void onShrinkTried(const rc::detail::CaseDescription& /*unused*/, bool /*accepted*/) override {}
    void onTestFinished(const rc::detail::TestMetadata& /*unused*/, const rc::detail::TestResult& /*unused*/) override {
    }
  } silent;
  const auto outcome = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, parameters, silent);
  std::ostringstream text;
  rc::detail::printResultMessage(outcome, text);
  const bool passed = outcome.is<rc::detail::SuccessResult>();
  EXPECT_TRUE(passed) << text.str();
}

std::string any_jobs(int count, bool nests) {
  std::vector<std::string> jobs;
  for (int job = 0; job < count; ++job) {
    std::string program = from(0, 1) == 0 ? "" : "1 ";
    for (int section = from(0, 2); section > 0; --section) {
      const int lock = from(0, 2);
      const std::string inner = nests && from(0, 1) == 1 ? fmt::format(" {}[1]", "ABC"[(lock + from(1, 2)) % 3]) : "";
      program += fmt::format("{}[{}{}] ", "ABC"[lock], from(1, 3), inner);
    }
    jobs.push_back(program + '1');
  }
  return fmt::format("jobs={}", fmt::join(jobs, "/"));
}

catalogue::Outcome explore(const std::vector<std::string>& assignments) {
  RC_LOG() << fmt::format("{}\n", fmt::join(assignments, " "));
  return catalogue::Case(catalogue::scenario_named("realtime/custom"), assignments)
      .check({{.keep_going = true, .shrink_runs = 0}});
}

const catalogue::Figure& figure(const catalogue::Outcome& outcome, const char* name) {
  return *std::ranges::find(outcome.figures, name, &catalogue::Figure::name);
}

void assert_blocking_within(const catalogue::Outcome& outcome, const char* bound) {
  for (std::size_t job = 0; job < outcome.rows.size(); ++job)
    RC_ASSERT(outcome["blocking"].parts[job].value <= std::get<std::uint64_t>(figure(outcome, bound).entries[job]));
}

TEST(Theorem, ACeilingAllowsOneSectionOfBlockingAndNoDeadlock) {
  for_cases(30, [] {
    const auto outcome =
        explore({any_jobs(from(2, 4), true), from(0, 1) == 0 ? "protocol=ceiling" : "protocol=immediate",
                 fmt::format("late={}", from(0, 1))});
    for (const char* name : {"deadlock", "inversion", "transitive"}) RC_ASSERT(outcome[name].verdict == verdict::holds);
    RC_ASSERT(outcome["sections"].value.value_or(2) <= 1U);
    assert_blocking_within(outcome, "single");
  });
}

TEST(Theorem, WithoutNestingInheritanceKeepsToTheSelection) {
  for_cases(30, [] {
    const auto outcome = explore({any_jobs(from(2, 4), false), "protocol=inherit", fmt::format("late={}", from(0, 1))});
    RC_ASSERT(outcome["inversion"].verdict == verdict::holds);
    assert_blocking_within(outcome, "selection");
    for (std::size_t job = 0; job < outcome.rows.size(); ++job)
      RC_ASSERT(figure(outcome, "selection").entries[job] <= figure(outcome, "simple").entries[job]);
  });
}

TEST(Theorem, ASetThatPassesATestMissesNoDeadline) {
  for_cases(20, [] {
    const bool by_deadline = from(0, 1) == 1;
    const bool inherits = from(0, 1) == 1;
    const auto outcome =
        explore({any_jobs(2, !inherits), fmt::format("periods={},{}", from(6, 16), from(12, 24)),
                 inherits ? "protocol=inherit" : "protocol=ceiling", by_deadline ? "order=edf" : "order=rm"});
    const catalogue::Figure& responses = figure(outcome, "R");
    const bool responds_in_time = !by_deadline && responses.value != eggshell::unbounded;
    if (figure(outcome, by_deadline ? "edf-test" : "rm-test").word == "pass" || responds_in_time)
      RC_ASSERT(outcome["miss"].verdict == verdict::holds);
    for (std::size_t job = 0; responds_in_time && job < outcome.rows.size(); ++job)
      RC_ASSERT(outcome["response"].parts[job].value <= std::get<std::uint64_t>(responses.entries[job]));
  });
}

Ticks by_trying_all(const Matrix& weights, std::size_t row = 0, unsigned used = 0) {
  if (row == weights.size()) return 0;
  Ticks best = by_trying_all(weights, row + 1, used);
  for (std::size_t column = 0; column < weights[row].size(); ++column) {
    if ((used >> column & 1U) == 0)
      best = std::max(best, weights[row][column] + by_trying_all(weights, row + 1, used | 1U << column));
  }
  return best;
}

TEST(Selection, AgreesWithTryingEveryAssignment) {
  for_cases(300, [] {
    Matrix weights(static_cast<std::size_t>(from(1, 5)), std::vector<Ticks>(static_cast<std::size_t>(from(1, 5))));
    for (auto& row : weights) std::ranges::generate(row, [] { return from(0, 9); });
    RC_ASSERT(heaviest_selection(weights) == by_trying_all(weights));
  });
}

TEST(Selection, HandlesFiftyJobsAndFiftyLocks) {
  Matrix weights(50, std::vector<Ticks>(50));
  for (std::size_t cell = 0; cell < 2500; ++cell)
    weights[cell / 50][cell % 50] = static_cast<Ticks>((cell / 50 + 1) * (cell % 50 + 1));
  // By the rearrangement inequality the best is the diagonal: the sum of the first 50 squares.
  EXPECT_EQ(heaviest_selection(weights), 42'925);
  EXPECT_EQ(blocking_bounds(weights).selection.size(), 50U);
}

std::string as_utf16(const std::string& text) {
  std::string bytes = "\xFF\xFE";
  for (const char letter : text) bytes.append({letter, '\0'});
  return bytes;
}

TEST(TaskFile, ReadsTheSameHoweverItWasSaved) {
  const auto read = [](const std::string& bytes) {
    return catalogue::Case(catalogue::scenario_named("realtime/custom"), read_task_table(bytes)).subject();
  };
  const std::string plain = "name,program,period\nfast,A[1] 1,6\nslow,A[2] 1,30\n";
  for (const std::string& other :
       std::vector<std::string>{"\xEF\xBB\xBF" + plain, as_utf16(plain),
                                "NAME;Program;PERIOD\r\nfast;a[1] 1;6,0\r\n;;\r\nslow;A[2] 1;30\r\n",
                                "My tasks\t\t\n\nperiod\tname\tprogram\n6\t\"fast\"\t A[1] 1 \n30\tslow\tA[2] 1",
                                "fast,A[1] 1,6\rslow,A[2] 1,30\r", "task,wcet,A,period\nfast,2,1,6\nslow,3,2,30\n"})
    EXPECT_EQ(read(other), read(plain)) << other;
}

TEST(TaskFile, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"name,program\na,1\n\nb,A[1 1\n", "line 4: "},
      {"name,program,period\na,1,six\n", "line 2: the period"},
      {"name,program,period\na,1,6\nb,1\n", "line 3: some rows have a period"},
      {"name,program\na,1,2,3\n", "line 2: it has 4 cells"},
      {"", "no job"}};
  for (const auto& [bytes, cause] : cases)
    EXPECT_THAT([&text = bytes] { read_task_table(text); },
                testing::ThrowsMessage<catalogue::BadInput>(testing::HasSubstr(cause)));
}

}  // namespace
}  // namespace realtime
