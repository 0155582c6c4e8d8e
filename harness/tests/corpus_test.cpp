#include <rapidcheck.h>

#include <filesystem>
#include <fstream>

#include "api/saved_schedule.hpp"
#include "support.hpp"
#include "token/token.hpp"

namespace {

using namespace support;
namespace fs = std::filesystem;
using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Corpus : public testing::Test {
 protected:
  ~Corpus() override { fs::remove_all(directory); }

  [[nodiscard]] std::string load_bytes(const std::string& bytes) const {
    std::ofstream(directory / "edited", std::ios::binary) << bytes;
    return eggshell::load(directory / "edited");
  }

  fs::path directory = fs::temp_directory_path() / ("eggshell-corpus-" + std::to_string(getpid()));
  eggshell::failure failed = expect_found(property::deadlock, two_locks(true), {.subject = "Locks.Cross"});
  std::string file = save(failed, directory);
  std::string text = (std::ostringstream() << std::ifstream(file).rdbuf()).str();
};

std::string with(const std::string& text, char from, const std::string& to) {
  std::string changed;
  for (const char letter : text) changed += letter == from ? to : std::string(1, letter);
  return changed;
}

std::string widened(const std::string& text, bool big_endian) {
  std::string wide;
  for (const char letter : text) wide += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return wide;
}

TEST_F(Corpus, SavesOnceAndNeverOverADifferentFile) {
  EXPECT_THAT(text, HasSubstr("waits to lock"));
  EXPECT_EQ(save(failed, directory), file);
  EXPECT_THROW(save(expect_found(property::deadlock, two_locks(true), {.subject = "Other"}), file),
               fs::filesystem_error);
  EXPECT_EQ(eggshell::load(file), failed.token);
  EXPECT_EQ(std::distance(fs::directory_iterator(directory), {}), 1);
}

TEST_F(Corpus, ReadsAFileHoweverItWasSaved) {
  const std::string windows = with(text, '\n', "\r\n");
  for (const std::string& bytes :
       {windows, with(text, '\n', "\r"), "\xEF\xBB\xBF" + text, "\xFF\xFE" + widened(windows, false),
        "\xFE\xFF" + widened(text, true), widened(text, false), "\n\n" + with(text, '\n', " \t\n\n  "),
        with(text, ' ', "\xC2\xA0"), text.substr(0, text.size() - 1), failed.token}) {
    EXPECT_EQ(load_bytes(bytes), failed.token) << bytes;
  }
}

TEST_F(Corpus, ReadsATokenThatWasQuotedOrWrapped) {
  const std::string head = failed.token.substr(0, 22);
  const std::string tail = failed.token.substr(22);
  for (const std::string& pasted :
       {'"' + failed.token + '"', '`' + failed.token + "`.", "\xE2\x80\x9C" + failed.token + "\xE2\x80\x9D",
        "\x1B[1m" + failed.token + "\x1B[0m", head + "\r\n   " + tail, head + " \\\n" + tail,
        "7: " + head + "\n7: " + tail + "\n7: done",
        "EGGSHELL_REPLAY=" + head + "\n2031-01-02T03:04:05.6Z " + tail + " ./tests"}) {
    EXPECT_EQ(eggshell::load(pasted), failed.token) << pasted;
  }
}

TEST_F(Corpus, NamesWhatIsWrongWithAFile) {
  const std::vector<std::pair<std::string, std::string>> cases{{"", "empty"},
                                                               {" \r\n", "empty"},
                                                               {"eggshell schedule 2\n", "format 2"},
                                                               {text + text, "more than one"},
                                                               {std::string(17U << 20U, '#'), "too large"},
                                                               {"hello", "no token"},
                                                               {with(text, 'A', "B"), "damaged"}};
  for (const auto& each : cases)
    EXPECT_THAT([&] { std::ignore = load_bytes(each.first); },
                ThrowsMessage<eggshell::bad_token>(HasSubstr(each.second)));
  for (std::size_t length = 1; length < text.size() - 1; ++length) {
    EXPECT_THAT([&] { std::ignore = load_bytes(text.substr(0, length)); },
                ThrowsMessage<eggshell::bad_token>(HasSubstr("cut off")))
        << length;
  }
}

TEST_F(Corpus, RunsASavedScheduleBeforeAnySearch) {
  const result outcome = eggshell::check(two_locks(true), {.corpus = directory, .subject = "Locks.Cross"});
  EXPECT_EQ(outcome[property::deadlock].verdict, verdict::violated);
  EXPECT_EQ(outcome.covered.runs, 0U);
  EXPECT_THAT(outcome.notes, Contains(HasSubstr(file + " fails again")));
  EXPECT_GT(eggshell::check(two_locks(true), {.corpus = directory, .subject = "Another"}).covered.runs, 0U);
}

TEST_F(Corpus, PassesARepairAndSaysThatTheScheduleNoLongerFits) {
  EXPECT_THAT(expect_holds(two_locks(false), {.corpus = directory, .subject = "Locks.Cross"}).notes,
              Contains(HasSubstr("no longer fails as it did: the replay diverged: at step")));
}

TEST_F(Corpus, SearchesOnFromWhereAScheduleStopsFitting) {
  const auto needle = [](bool edited) {
    return [edited] {
      const bool hit = eggshell::choose(1000) == 777;
      edited ? eggshell::this_thread::yield() : step();
      EGGSHELL_ASSERT(!hit);
    };
  };
  save(expect_found(property::assertion, needle(false), {.subject = "Needle"}), directory);
  const options one_run{.search = search::random, .runs = 1, .subject = "Needle"};
  options with_corpus = one_run;
  with_corpus.corpus = directory;
  EXPECT_EQ(eggshell::check(needle(true), one_run).status, status::passed);
  EXPECT_EQ(eggshell::check(needle(true), with_corpus).status, status::violated);
}

TEST(Formats, AnyScheduleComesBackFromItsTokenAndItsFile) {
  using namespace eggshell::detail;
  setenv("RC_PARAMS", "seed=1 max_success=150", 0);
  EXPECT_TRUE(rc::check([](const std::string& subject, const std::string& summary,
                           const std::vector<std::pair<std::uint8_t, std::uint8_t>>& stretches) {
    Token token{subject, {property::deadlock, Rules::of({})}};
    token.counterexample.schedule.tasks.push_back({TaskId::main, 7});
    std::vector<Decision>& decisions = token.counterexample.schedule.decisions;
    for (const auto& [what, count] : stretches)
      decisions.insert(decisions.end(), count % 9U,
                       {what % 2U, static_cast<MoveKind>(what / 2 % 4), static_cast<OpKind>(what / 8)});
    eggshell::failure failed;
    failed.summary = summary;
    failed.token = encode(token);
    const Token again = decode(parse_saved_schedule(format_saved_schedule(failed)));
    RC_ASSERT(again.subject == subject);
    RC_ASSERT(static_cast<bool>(again.counterexample.schedule.decisions == decisions &&
                                again.counterexample.schedule.tasks == token.counterexample.schedule.tasks));
  }));
}

}  // namespace
