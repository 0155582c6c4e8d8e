// What a report says of a failure's cause, and the shape of its text.

#include <deque>
#include <eggshell/detail/input.hpp>

#include "support.hpp"

namespace explanation {
namespace {

using namespace support;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

std::string all_of(const std::vector<std::string>& lines) { return testing::PrintToString(lines); }

TEST(Explanation, ADeadlockHasItsCycleAndASampledCriticalStep) {
  const eggshell::failure failed = expect_found(property::deadlock, two_locks(true));
  EXPECT_THAT(all_of(failed.causes), testing::ContainsRegex("(one -> other -> one|other -> one -> other)"));
  ASSERT_TRUE(failed.critical);
  // Either first lock is harmless until the other is taken too.
  EXPECT_EQ(failed.critical->step, 2U);
  EXPECT_FALSE(failed.critical->is_exact);
  EXPECT_THAT(failed.critical->instead, testing::ElementsAre(HasSubstr(failed.steps[1].task + " locks")));
}

TEST(Explanation, TheCriticalStepIsExactWhereStateIsDeclaredAndMayBeLongBeforeTheFailure) {
  const eggshell::failure failed = expect_found(property::assertion, [] {
    eggshell::atomic<int> flag{0, "flag"};
    const eggshell::task writer("writer", [&] { flag = 1; });
    const int seen = flag;
    eggshell::repeat(3, [] { step(); });
    EGGSHELL_ASSERT(seen == 0);
  });
  ASSERT_TRUE(failed.critical);
  EXPECT_TRUE(failed.critical->is_exact);
  EXPECT_EQ(failed.steps.at(failed.critical->step.value()).task, "writer");
  EXPECT_THAT(failed.critical->instead, Contains(HasSubstr("main loads flag")));
}

TEST(Explanation, AFailureOfEveryScheduleHasNoCriticalStep) {
  const eggshell::failure failed = expect_found(property::deadlock, [] {
    step();
    eggshell::latch(1).wait();
  });
  EXPECT_EQ(failed.critical.value().step, 0U);
  EXPECT_THAT(all_of(failed.causes), Not(HasSubstr("->")));
}

TEST(Explanation, ANotificationThatComesTooEarlyIsTheCriticalStep) {
  const eggshell::failure failed = expect_found(property::deadlock, [] {
    eggshell::mutex mutex;
    eggshell::condition_variable changed;
    eggshell::atomic<bool> ready;
    const eggshell::task waiter("waiter", [&] {
      std::unique_lock lock(mutex);
      changed.wait(lock, [&] { return ready.load(); });
    });
    ready = true;
    changed.notify_one();
  });
  const eggshell::trace_step& critical = failed.steps.at(failed.critical.value().step.value());
  EXPECT_THAT(critical.action, HasSubstr("notifies"));
  EXPECT_EQ(critical.remark, "too early for waiter");
  EXPECT_THAT(all_of(failed.causes), HasSubstr("A lost wake-up"));
  EXPECT_THAT(all_of(failed.causes), HasSubstr("must hold that mutex"));
}

TEST(Explanation, ANotificationThatWakesTheWrongTaskIsNamed) {
  const auto program = [] {
    eggshell::mutex mutex;
    eggshell::condition_variable changed;
    int turn = 0;
    const auto await = [&](int own) {
      std::unique_lock lock(mutex);
      changed.wait(lock, [&] { return turn == own; });
      ++turn;
      changed.notify_one();
    };
    const eggshell::task first("first", [&] { await(1); });
    const eggshell::task second("second", [&] { await(2); });
    await(0);
  };
  const eggshell::failure failed = expect_found(property::deadlock, program, {.spurious = 0});
  EXPECT_THAT(all_of(failed.causes), HasSubstr("Use notify_all"));
  EXPECT_THAT(failed.steps, Contains(testing::Field(&eggshell::trace_step::remark, "does not wake first")));
}

TEST(Explanation, FiftyTasksFitInEightyColumnsAndDullStepsFold) {
  const result outcome = eggshell::check([] {
    eggshell::latch all(50, "a latch with a name that is far too long for any column of a table to hold it");
    std::deque<eggshell::task> tasks;
    for (int index = 0; index < 50; ++index)
      tasks.emplace_back(eggshell::label("one of many workers", index), [&] { all.count_down(); });
    all.wait();
    EGGSHELL_ASSERT(false);
  });
  const std::string text = report(outcome);
  EXPECT_THAT(text, HasSubstr("do the same again"));
  EXPECT_THAT(report(outcome, {.max_steps = 0}), Not(HasSubstr("do the same again")));
  for (const std::string& line : eggshell::detail::split(text, '\n'))
    EXPECT_TRUE(line.size() <= 80 || line.find("egg1:") != std::string::npos) << line;
}

TEST(Explanation, WatchedValuesAreShownAsTheyChange) {
  const eggshell::failure failed = expect_found(property::assertion, [] {
    std::vector<int> items;
    const eggshell::watch watched(eggshell::label("items"), items);
    step();
    items = {4, 2};
    step();
    EGGSHELL_ASSERT(items.empty());
  });
  EXPECT_THAT(report(eggshell::replay_result{status::violated, failed}), HasSubstr("items = [4 2]"));
}

TEST(Explanation, NamesStayTextInEveryExport) {
  static constexpr const char* name = "<script>\"x\"&'\\";
  const auto program = [] {
    eggshell::latch gate(1, name);
    const eggshell::task odd(name, [&] { eggshell::repeat(1, [] { step(); }); });
    gate.wait();
  };
  const result outcome = eggshell::check(program);
  const std::string page = html_report(outcome, {.title = name});
  EXPECT_THAT(page, Not(HasSubstr("<script>\"")));
  EXPECT_THAT(page, HasSubstr("&#60;script&#62;&#34;x&#34;&#38;&#39;"));
  EXPECT_THAT(chrome_trace(*outcome.first_failure()), HasSubstr(R"(<script>\"x\"&'\\)"));
  EXPECT_THAT(eggshell::state_graph(program), HasSubstr(R"(<script>\"x\"&amp;'\\)"));
  EXPECT_THROW(std::ignore = eggshell::state_graph(two_locks(false)), std::invalid_argument);
}

}  // namespace
}  // namespace explanation
