// What people type, the commands that eggshell prints for them, and the files that it reads and writes.

#include "run_program.hpp"

namespace {

using testing::HasSubstr;
using testing::Not;

class CommandLine : public InScratch {
 protected:
  /// Makes ./fails, which starts a thread, prints each of its arguments in brackets, and exits with status 1.
  void build_failing_program() const { ASSERT_EQ(sh("cp " + built("echo_and_fail") + " fails").status, 0); }

  void expect_refused(const std::string& arguments, const std::string& advice) const {
    const Ran ran = sh("$E " + arguments + " </dev/null 2>&1 >/dev/null");
    EXPECT_EQ(ran.status, 2) << arguments;
    EXPECT_THAT(ran.output, HasSubstr(advice)) << arguments;
  }
};

TEST_F(CommandLine, ReadsNumbersAsPeopleWriteThem) {
  const std::vector<std::pair<std::string, std::uint64_t>> cases{
      {"1e6", 1'000'000},  {"2.5E+3", 2500}, {"10k", 10'000},
      {"1.5M", 1'500'000}, {"1,000", 1000},  {"12_345_678", 12'345'678},
      {"0x10", 16},        {"007", 7},       {"9,007,199,254,740,993", 9'007'199'254'740'993}};
  for (const auto& [typed, value] : cases)
    EXPECT_EQ(sh("$E check litmus/lockinc --search random --runs 1 --json --seed " + typed).json()["seed"], value)
        << typed;
  for (const std::string typed :
       {"1.5", "1.000", "1,5", "1,0000", "0,001", "1.25e1", "1e", "k", "1e20", "1e-3", "1..5k", "''"})
    expect_refused("check litmus/lockinc --runs " + typed, "such as 5000, 10k or 1e6");
}

TEST_F(CommandLine, ReadsTimesAndSizesAsPeopleWriteThem) {
  for (const std::string typed : {"--time 90", "--time 1.5m", "--time 1h30m", "--time '2 minutes'", "--memory 4gb"})
    EXPECT_EQ(sh("$E check litmus/lockinc --search random --runs 1 " + typed).status, 0) << typed;
  for (const std::string typed : {"--time 0", "--time 1m30", "--time nans", "--timers 5", "--memory 4"})
    expect_refused("check litmus/lockinc " + typed, "with its unit");
}

TEST_F(CommandLine, AUsageErrorSaysWhatToType) {
  build_failing_program();
  const std::vector<std::pair<std::string, std::string>> cases{
      {"./fails", "eggshell run ./fails"},
      {"check ./fails", "eggshell run ./fails"},
      {"--runs 5 run ./fails", "the command comes before --runs"},
      {"run --run 5 ./fails", "did you mean --runs?"},
      {"run --runs", "as in --runs N"},
      {"run --runs 1 --runs 2 ./fails", "keep one"},
      {"run fails", "./fails"},
      {"test .", "eggshell test --ctest ."},
      {"test --ctest . -R Queue", "--ctest DIR -- -R"},
      {"merge", "For example: eggshell merge"}};
  for (const auto& [arguments, advice] : cases) expect_refused(arguments, advice);
  EXPECT_THAT(sh("$E help run").output, HasSubstr("--replay"));
}

TEST_F(CommandLine, EverythingAfterTheProgramIsItsOwn) {
  build_failing_program();
  for (const std::string start :
       {"run --shrink-runs 0 ", "run --shrink-runs=0 -- ", "test --atomics off --runs 1 --shrink-runs 0 "}) {
    const Ran ran = sh("$E " + start + "./fails --json -- --help --replay x </dev/null 2>/dev/null");
    EXPECT_THAT(ran.output, HasSubstr("-- ./fails --json -- --help --replay x\n")) << start;
  }
  EXPECT_THAT(sh("$E run --shrink-runs 0 ./fails --runs 5 </dev/null 2>&1").output,
              HasSubstr("put it before the program"));
}

TEST_F(CommandLine, ATokenInPiecesStillReplaysAndIsSaved) {
  build_failing_program();
  const Ran ran = sh(R"($E run --shrink-runs 0 ./fails </dev/null | grep -o 'egg1:[^ ]*' >token
                        $E run --replay $(fold -w 9 token) --save a.eggshell -- ./fails </dev/null >/dev/null 2>&1
                        $E run --replay a.eggshell ./fails -- x </dev/null)");
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.output, HasSubstr("[--][x]"));
}

TEST_F(CommandLine, APastedReplayCommandHasTheSameArguments) {
  build_failing_program();
  const std::string arguments = R"sh('' 'a b' "it's" '"$x`!\' -n "$(printf '\055a\nb\t%%s\033\377')" '*')sh";
  const std::string printed = sh("./fails " + arguments).output;
  for (const std::string start : {"run --fail-output -- ", "test --atomics off "}) {
    const Ran ran = sh("$E " + start + "--shrink-runs 0 ./fails " + arguments +
                       " </dev/null 2>/dev/null | grep -a -m1 -e ' --replay ' >again; sh again </dev/null");
    EXPECT_EQ(ran.status, 1) << start;
    EXPECT_THAT(ran.output, HasSubstr(printed)) << start;
  }
  EXPECT_THAT(
      sh("$E run --shrink-runs 0 ./fails 'a\n\n' </dev/null | grep -e ' --replay ' >again; bash again </dev/null")
          .output,
      HasSubstr("[a\n\n]"));
}

TEST_F(CommandLine, OutputThatCannotBeWrittenIsAnErrorAndLosesNoFile) {
  for (const std::string arguments : {"list", "--help", "--version", "run --help", "check litmus/lockinc --json"}) {
    for (const std::string redirection : {" 2>&1 >/dev/full", " 2>&1 >&-"}) {
      const Ran ran = sh("$E " + arguments + redirection);
      EXPECT_EQ(ran.status, 2) << arguments << redirection;
      EXPECT_THAT(ran.output, HasSubstr("cannot write standard output"));
    }
  }
  EXPECT_EQ(
      sh("$E check realtime/crossed --shrink-runs 0 --save a.eggshell --report a.html >/dev/full 2>&1; ls a.*").output,
      "a.eggshell\na.html\n");
}

TEST_F(CommandLine, AFileThatCannotBeWrittenHidesNoVerdictAndLosesNoOtherFile) {
  const std::string check = "touch file; $E check realtime/crossed --shrink-runs 0 ";
  for (const auto& [files, kept] :
       {std::pair("--save file/a --report a.html", "a.html"), {"--save b.eggshell --report file/b", "b.eggshell"}}) {
    const Ran ran = sh(check + files + " 2>&1");
    EXPECT_EQ(ran.status, 1);
    EXPECT_THAT(ran.output, testing::AllOf(HasSubstr("violated"), HasSubstr("cannot write")));
    EXPECT_EQ(sh(std::string("test -s ") + kept).status, 0);
  }
  expect_refused("check litmus/lockinc --report file/a.html", "cannot write --report");
  expect_refused("test --junit file/a.xml --report c.html true", "cannot write --junit");
  EXPECT_EQ(sh("test -s c.html").status, 0);
}

TEST_F(CommandLine, EachFailureGetsAFileOfItsOwn) {
  const Ran ran = sh("$E check realtime/crossed --shrink-runs 0 --save a.eggshell 2>&1");
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.output, Not(HasSubstr("cannot write")));
  EXPECT_EQ(sh("$E replay a.eggshell").status, 1);
  EXPECT_EQ(sh("$E replay a-2.eggshell").status, 1);
}

TEST_F(CommandLine, AReportGoesIntoAPipeAndDoesNotReplaceIt) {
  const Ran ran = sh(
      "mkfifo pipe; timeout 100 cat pipe & $E check litmus/lockinc --report pipe >/dev/null 2>&1; wait; test -p pipe");
  EXPECT_EQ(ran.status, 0);
  EXPECT_THAT(ran.output, HasSubstr("</html>"));
}

TEST_F(CommandLine, AnInterruptedShardOfATableIsNotFinished) {
  const Ran ran = signalled_while_searching("TERM", "table litmus/lockinc n=12 --search dpor --shard 1/1 --json");
  EXPECT_EQ(ran.json()["shard"]["finished"], false);
}

TEST_F(CommandLine, InputBeyondALimitIsRefused) {
  std::ignore = sh(R"($E check litmus/lockinc --search dpor --shard 1/2 --json >shard
                      sed 's/"count": 2/"count": 4000000000/' shard >many
                      sed 's/"count": 2/"count": -1/' shard >negative
                      sed 's/"scenario"/"other"/' shard >nameless
                      head -c 100000 /dev/zero | tr '\0' '[' >deep
                      { echo '{'; seq -f '"%g":0,' 50001; } >wide
                      truncate -s 257M huge)");
  const std::vector<std::pair<std::string, std::string>> cases{{"merge many", "from 1 to 100000"},
                                                               {"merge negative", "from 1 to 100000"},
                                                               {"merge nameless", "not as a shard prints it"},
                                                               {"merge deep", "64 levels"},
                                                               {"merge wide", "50000 members"},
                                                               {"merge huge", "64 MiB"},
                                                               {"replay huge", "16 MiB"},
                                                               {"check litmus/lockinc --checkpoint huge", "256 MiB"},
                                                               {"check realtime/custom file=huge", "1 MiB"}};
  for (const auto& [arguments, limit] : cases) expect_refused(arguments, limit);
}

}  // namespace
