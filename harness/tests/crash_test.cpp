#include <unistd.h>

#include <csignal>

#include "support.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using testing::HasSubstr;

/// `act` happens only if the other task gets in first.
Program when_overtaken(const Program& act) {
  return [act] {
    bool ready = false;
    const eggshell::watch watched(ready);
    const eggshell::task victim("victim", [&] {
      step();
      if (!ready) act();
    });
    step();
    ready = true;
  };
}

int recurse(int depth) {
  std::array<volatile char, 200> frame{};
  frame[0] = static_cast<char>(depth);
  return depth < 0 ? 0 : recurse(depth + 1) + frame[0];
}

class Crash : public testing::TestWithParam<search> {
 protected:
  static std::string summary(property kind, const Program& act) {
    return expect_found(kind, when_overtaken(act),
                        {.search = GetParam(), .patience = kind == property::livelock ? 300ms : 10s})
        .summary;
  }
};
INSTANTIATE_TEST_SUITE_P(Both, Crash, testing::Values(search::random, search::graph),
                         [](const auto& each) { return std::string(to_string(each.param)); });

TEST_P(Crash, ASignalGivesATokenThatReplays) {
  EXPECT_THAT(summary(property::crash, [] { std::ignore = std::raise(SIGSEGV); }), HasSubstr("victim dies of SIGSEGV"));
  EXPECT_THAT(summary(property::crash, std::abort), HasSubstr("SIGABRT"));
}

TEST_P(Crash, AStackOverflowGivesATokenThatReplays) {
  EXPECT_THAT(summary(property::crash, [] { recurse(0); }), HasSubstr("victim overflows its stack"));
}

TEST_P(Crash, AnExceptionGivesATokenThatReplays) {
  EXPECT_THAT(summary(property::exception, [] { throw std::out_of_range("too far"); }),
              HasSubstr("std::out_of_range \"too far\""));
}

TEST_P(Crash, ExitIsNoPass) {
  EXPECT_THAT(summary(property::crash, [] { std::exit(0); }), HasSubstr("victim calls exit"));
}

TEST_P(Crash, ALoopWithNoOperationIsALivelock) {
  const auto spin = [] {
    for (const volatile bool stop = false; !stop;) {
    }
  };
  EXPECT_THAT(summary(property::livelock, spin), HasSubstr("victim does not reach its next operation"));
}

TEST_P(Crash, AnExitThatNothingCanCatchIsStillReported) {
  const result outcome = eggshell::check(when_overtaken([] { _exit(0); }), {.search = GetParam()});
  EXPECT_EQ(outcome[property::crash].verdict, verdict::violated);
}

TEST_P(Crash, AKilledWorkerIsNoPass) {
  expect_no_verdict(eggshell::check(when_overtaken([] { std::ignore = std::raise(SIGKILL); }), {.search = GetParam()}),
                    "killed");
}

TEST_P(Crash, ADeadlockInsideNoexceptCodeIsReported) {
  expect_found(property::deadlock, []() noexcept { two_locks(true)(); }, {.search = GetParam(), .keep_going = true});
}

#ifdef __SANITIZE_ADDRESS__
TEST(Sanitizer, AUseAfterFreeGivesAToken) {
  const auto use_after_free = [] {
    auto owner = std::make_unique<int>();
    volatile int* const stale = owner.get();
    owner.reset();
    *stale = 1;
  };
  const result outcome = eggshell::check(when_overtaken(use_after_free));
  EXPECT_THAT(report(outcome), HasSubstr("crash: victim is stopped by a sanitizer"));
}
#endif

TEST(Teardown, ACrashWhileARunIsEndedIsNoFinding) {
  expect_holds([] {
    eggshell::forever([] { step(); });
    std::abort();
  });
}

}  // namespace
