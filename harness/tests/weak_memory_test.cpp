// Weak memory: a table of litmus programs, generated ones against the axioms, and what a report says.

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <fstream>

#include "axiomatic_rc11.hpp"

namespace weak_memory_test {
namespace {

using eggshell::property;
using eggshell::search;
using eggshell::verdict;
using testing::Contains;
using testing::HasSubstr;

TEST(WeakMemory, DporFindsJustTheOutcomesOfEachLitmusProgram) {
  std::ifstream table(LITMUS_TABLE);
  std::uint64_t runs = 0;
  std::uint64_t executions = 0;
  for (std::string line; std::getline(table, line);) {
    if (line.starts_with('#')) continue;
    const std::vector<std::string> fields = litmus::split(line, '\t');
    const litmus::Searched found = litmus::search(litmus::Program(fields[1]), {.search = search::dpor});
    EXPECT_THAT(found.outcomes, testing::UnorderedElementsAreArray(litmus::split(fields[2], ' '))) << fields[0];
    EXPECT_TRUE(found.result.complete) << fields[0];
    runs += found.result.covered.runs;
    executions += std::stoul(fields[3]);
  }
  ASSERT_NE(executions, 0);
  EXPECT_LE(runs * 10, executions * 16);
  std::cout << runs << " runs for " << executions << " executions\n";
}

std::string any_instruction(int& values) {
  const auto one_of = [](std::initializer_list<std::string> words) { return *rc::gen::elementOf(std::vector(words)); };
  const std::string kind = one_of({"ld", "ld", "ld", "st", "st", "st", "add", "cas", "fence"});
  const std::string place = one_of({" x ", " y "});
  const std::string value = std::to_string(++values) + ' ';
  if (kind == "fence") return "fence " + one_of({"acq", "rel", "sc", "sc"});
  if (kind == "ld") return kind + place + one_of({"rlx", "acq", "sc"});
  if (kind == "st") return kind + place + value + one_of({"rlx", "rel", "sc"});
  return kind + place + (kind == "cas" ? "0 " : "") + value +
         one_of({"rlx rlx", "acq acq", "rel rlx", "ar rlx", "sc sc"});
}

/// A thread may hold the mutex for one instruction. The first may wake the second, and may start the last.
std::string any_program() {
  const auto insert = [](std::vector<std::string>& thread, const std::string& text) {
    thread.insert(thread.begin() + *rc::gen::elementOf(std::vector<std::ptrdiff_t>{0, 1, 2}), text);
  };
  std::vector<std::vector<std::string>> threads(*rc::gen::element<std::size_t>(2, 3));
  int values = 0;
  for (std::vector<std::string>& thread : threads) {
    while (thread.size() < 5 - threads.size()) thread.push_back(any_instruction(values));
    std::string& locked = thread[*rc::gen::element<std::size_t>(0, 1)];
    if (*rc::gen::element(true, false, false)) locked = "lock;" + locked + ";unlock";
  }
  if (*rc::gen::element(true, false, false)) {
    insert(threads[0], *rc::gen::element<std::string>("st w 1 rlx", "st w 1 rel"));
    insert(threads[1], *rc::gen::element<std::string>("wait w 0 rlx", "wait w 0 acq"));
  }
  if (*rc::gen::element(true, false, false)) insert(threads[0], "start");
  std::string text;
  for (const std::vector<std::string>& thread : threads) {
    for (char before = '|'; const std::string& each : thread) text += std::exchange(before, ';') + each;
  }
  return text;
}

TEST(WeakMemory, DporAgreesWithTheAxiomsOnGeneratedPrograms) {
  setenv("RC_PARAMS", "seed=1 max_success=60", 0);
  EXPECT_TRUE(rc::check([] {
    const std::string text = any_program();
    RC_LOG() << text << '\n';
    const litmus::Program program(text);
    const litmus::Searched found =
        litmus::search(program, {.search = search::dpor, .jobs = *rc::gen::element(1U, 1U, 2U)});
    RC_ASSERT(found.result.complete);
    RC_ASSERT(found.outcomes == litmus::AxiomaticRc11(program).outcomes);
  }));
}

TEST(WeakMemory, SamplingAndDfsReachTheSameOutcomes) {
  const litmus::Program program("st x 1 sc; st y 1 sc | ld y rlx; ld x rlx");
  const std::set<std::string> all{"0,0:1,1", "0,1:1,1", "1,0:1,1", "1,1:1,1"};
  EXPECT_EQ(litmus::search(program, {.search = search::dfs}).outcomes, all);
  EXPECT_EQ(litmus::search(program, {.search = search::random, .runs = 1000}).outcomes, all);
  EXPECT_EQ(
      litmus::search(program, {.search = search::dpor, .memory_model = eggshell::memory_model::sc}).outcomes.size(), 3);
}

std::function<void()> publication(std::memory_order order) {
  return [order] {
    eggshell::atomic<int> data = 0;
    eggshell::atomic<bool> ready = false;
    const eggshell::jthread writer([&] {
      data.store(7, std::memory_order_relaxed);
      ready.store(true, order);
    });
    if (ready.load(std::memory_order_acquire)) EGGSHELL_ASSERT(data.load(std::memory_order_relaxed) == 7);
  };
}

TEST(WeakMemory, ATraceMarksItsOneStaleReadAndReplays) {
  const eggshell::result outcome = eggshell::check(publication(std::memory_order_relaxed));
  ASSERT_EQ(outcome[property::assertion].verdict, verdict::violated);
  const eggshell::failure& failed = *outcome.first_failure();
  ASSERT_EQ(std::ranges::count_if(failed.steps, &eggshell::trace_step::is_stale), 1);
  EXPECT_THAT(std::ranges::find_if(failed.steps, &eggshell::trace_step::is_stale)->remark,
              HasSubstr("sees the first value, 0, and misses the store of 7 at step"));
  EXPECT_THAT(failed.causes, Contains(HasSubstr("needs weak memory")));
  EXPECT_EQ(eggshell::replay(publication(std::memory_order_relaxed), failed.token).status, eggshell::status::violated);
}

TEST(WeakMemory, TheRepairHoldsWithoutLoadBuffering) {
  const eggshell::result outcome = eggshell::check(publication(std::memory_order_release), {.runs = 400});
  EXPECT_EQ(outcome[property::assertion].verdict, verdict::holds);
  EXPECT_THAT(outcome.assumes, Contains("RC11, which excludes load buffering"));
}

TEST(WeakMemory, AStaleReadIsNoLivelock) {
  const auto spin = [] {
    eggshell::atomic<bool> ready = false;
    const eggshell::jthread writer([&] { ready.store(true, std::memory_order_relaxed); });
    while (!ready.load(std::memory_order_relaxed)) continue;
  };
  for (const search which : {search::automatic, search::dfs, search::dpor})
    EXPECT_EQ(eggshell::check(spin, {.search = which, .runs = 2000}).status, eggshell::status::passed);
}

TEST(WeakMemory, IsSampledBesideTheGraphSearch) {
  const auto declared = [](std::memory_order order) { return [order] { eggshell::repeat(1, publication(order)); }; };
  EXPECT_EQ(eggshell::check(declared(std::memory_order_relaxed))[property::assertion].verdict, verdict::violated);
  const eggshell::result repaired = eggshell::check(declared(std::memory_order_release));
  EXPECT_EQ(repaired.status, eggshell::status::passed);
  EXPECT_THAT(repaired.notes, Contains(HasSubstr("The graph search covered sequential consistency")));
}

}  // namespace
}  // namespace weak_memory_test
