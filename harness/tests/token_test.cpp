#include "support.hpp"

namespace {

using namespace support;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::string a_token(const std::string& subject = "Suite.Name") {
  return expect_found(property::deadlock, two_locks(true), {.subject = subject}).token;
}

TEST(Token, CarriesAnySubjectInTextThatAShellLeavesAlone) {
  const std::string subject = "a b,c:d'e\"$(f)%\n\xC3\xA9";
  const std::string token = a_token(subject);
  EXPECT_THAT(token, testing::MatchesRegex("[-A-Za-z0-9_:,%/=.]+"));
  EXPECT_EQ(eggshell::subject_of(token), subject);
}

TEST(Token, EveryCutAndEveryChangedLetterIsNoticed) {
  const std::string token = a_token();
  for (std::size_t at = 0; at < token.size(); ++at) {
    std::string changed = token;
    changed[at] = token[at] == 'A' ? 'B' : 'A';
    EXPECT_THROW(std::ignore = eggshell::subject_of(changed), eggshell::bad_token) << changed;
    EXPECT_THROW(std::ignore = eggshell::subject_of(token.substr(0, at)), eggshell::bad_token) << at;
  }
}

TEST(Token, ANewerFormatIsNamed) {
  EXPECT_THAT([] { std::ignore = eggshell::subject_of("egg2:x:AAAA"); },
              ThrowsMessage<eggshell::bad_token>(HasSubstr("format 2")));
}

TEST(Token, HoldsTheTimerRule) {
  const auto program = [] {
    bool ready = false;
    const eggshell::task sleeper("sleeper", [&] {
      eggshell::this_thread::sleep_for(std::chrono::hours(1));
      EGGSHELL_ASSERT(ready);
    });
    step();
    ready = true;
  };
  expect_found(property::assertion, program, {.timers = eggshell::timer_rule::any_time()});
  EXPECT_EQ(eggshell::check(program).status, status::passed);
}

TEST(Replay, OnChangedCodeNamesTheFirstStepThatDiffers) {
  const eggshell::replay_result outcome = eggshell::replay(two_locks(false), a_token());
  EXPECT_EQ(outcome.status, status::no_verdict);
  EXPECT_THAT(outcome.failure.summary, HasSubstr("diverged: at step 2"));
}

TEST(Report, KeepsUsersTextFromDrivingTheTerminal) {
  const result outcome = eggshell::check([] { eggshell::ensure(false, "\x1B[2J"); });
  EXPECT_THAT(report(outcome), testing::Not(HasSubstr("\x1B")));
  EXPECT_THAT(report(outcome, {.colour = true}), HasSubstr("\x1B[31massertion:"));
}

}  // namespace
