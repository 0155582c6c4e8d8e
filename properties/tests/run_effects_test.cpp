// `eggshell run` behind a wrapper, and on programs that leave files, output or an exit status.

#include "run_program.hpp"

namespace {

using testing::HasSubstr;

class RunEffects : public InScratch {
 protected:
  /// $P is the program. The directory has one file, `kept`.
  [[nodiscard]] Ran search(const std::string& arguments) const {
    return sh(setting() + "echo old >kept; $E run --runs 40 --shrink-runs 0 " + arguments + " </dev/null 2>&1");
  }

  /// Runs the command that a report gives for a replay.
  [[nodiscard]] Ran replay_from(const Ran& found) const {
    const std::size_t start = found.output.find(" run --replay ");
    if (start == std::string::npos) return {-1, found.output};
    return sh(setting() + "$E" + found.output.substr(start, found.output.find('\n', start) - start) +
              " </dev/null 2>&1");
  }

  [[nodiscard]] std::string files() const { return sh("ls; ls /dev/shm | grep \"${PWD##*/}\"").output; }

 private:
  static std::string setting() { return "export P=" + built("effects") + " SHARED_NAME=\"/${PWD##*/}\"; "; }
};

TEST_F(RunEffects, FindsTheProgramBehindAScriptThatRunsOtherCommandsFirst) {
  std::ignore = sh(R"(cat >script <<'END'
#!/bin/sh
ls | sed s/a/b/ | sort >/dev/null
exec 5>/dev/null
echo x | env NAME=1 "$P" reads_input "$@"
END
chmod +x script)");
  for (const std::string wrapper : {"./script", "sh -c './script \"$0\"'"}) {
    const Ran found = search("-- " + wrapper + " faulty");
    EXPECT_THAT(found.output, HasSubstr("fails assert(order[0] == 'a')"));
    EXPECT_THAT(found.output, HasSubstr("The program is effects"));
    EXPECT_EQ(replay_from(found).status, 1);
    EXPECT_EQ(search("-- " + wrapper + " repaired").status, 0);
  }
}

TEST_F(RunEffects, GivesNoVerdictOnAScriptWithNoThreads) {
  const Ran ran = search("-- sh -c 'ls; exit 4'");
  EXPECT_EQ(ran.status, 3);
  EXPECT_THAT(ran.output, HasSubstr("sh exits with status 4"));
}

TEST_F(RunEffects, TakesTheListedStatusesForNormal) {
  const Ran found = search("--ok-status 0,1 -- \"$P\" exits");
  EXPECT_THAT(found.output, HasSubstr("exits with status 2"));
  EXPECT_THAT(replay_from(found).output, HasSubstr("exits with status 2"));
  EXPECT_EQ(search("--ok-status 1,2 -- \"$P\" exits").status, 0);
  EXPECT_EQ(search("--ok-status 256 -- \"$P\" exits").status, 2);
}

TEST_F(RunEffects, ShowsBothOutputsAndReplays) {
  const Ran found = search("--same-output -- \"$P\" prints");
  for (const Ran& ran : {found, replay_from(found)}) {
    EXPECT_EQ(ran.status, 1);
    EXPECT_THAT(ran.output, testing::AllOf(HasSubstr("different output, from line 2"), HasSubstr(R"("order:\nab\n")"),
                                           HasSubstr(R"("order:\nba\n")")));
  }
  EXPECT_EQ(search("--same-output --jobs 2 -- \"$P\" prints repaired").status, 0);
  EXPECT_EQ(search("-- \"$P\" prints").status, 0);
}

TEST_F(RunEffects, RemovesWhatEachRunCreates) {
  for (const std::string jobs : {"1", "2"}) {
    const Ran found = search("--jobs " + jobs + " -- \"$P\" creates");
    EXPECT_THAT(found.output, HasSubstr("fails assert(order[0] == 'a')"));
    EXPECT_THAT(replay_from(found).output, HasSubstr("fails assert(order[0] == 'a')"));
    const Ran repair = search("--jobs " + jobs + " -- \"$P\" creates repaired");
    EXPECT_EQ(repair.status, 0) << repair.output;
    EXPECT_EQ(files(), "kept\n");
  }
  EXPECT_EQ(sh("cat kept").output, "old\n");
}

TEST_F(RunEffects, RemovesTheFileOfAKilledWorker) {
  const Ran ran = search("-- \"$P\" dies_with_a_file");
  EXPECT_THAT(ran.output, testing::AnyOf(HasSubstr("killed"), HasSubstr("SIGKILL")));
  EXPECT_EQ(files(), "kept\n");
}

TEST_F(RunEffects, ReportsNoBugThatAnEarlierRunMayHaveCaused) {
  for (const std::string name : {"appends", "runs_a_command"}) {
    const Ran ran = search("-- \"$P\" " + name);
    EXPECT_EQ(ran.status, 3);
    EXPECT_THAT(ran.output, HasSubstr("the runs depend on one another"));
  }
}

TEST_F(RunEffects, StillReportsABugBesideAFileThatEachRunWritesAnew) {
  EXPECT_EQ(search("-- \"$P\" overwrites").status, 1);
  EXPECT_EQ(search("-- \"$P\" replaces").status, 1);
  EXPECT_EQ(files(), "kept\n");
}

TEST_F(RunEffects, KeepsANewFileThatHoldsTheUsersData) {
  EXPECT_EQ(search("-- \"$P\" moves").status, 3);
  EXPECT_EQ(sh("cat moved").output, "old\n");
}

}  // namespace
