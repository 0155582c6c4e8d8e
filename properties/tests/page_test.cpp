// Pages in a real browser, the exports in their readers, and a replay under gdb.

#include "command.hpp"

namespace pages {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Page : public InScratch {
 protected:
  /// What a JavaScript expression gives in page.html. `press(key)` returns the heading of the step that is then shown.
  [[nodiscard]] std::string evaluated(const std::string& expression, const std::string& flags = "") const {
    return sh(R"(cat >>page.html <<'END'
<script>
const all = selector => [...document.querySelectorAll(selector)];
const shown = () => all('.step:not([hidden]) h3')[0].textContent;
const press = key => { document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true})); return shown(); };
document.documentElement.textContent = ')"
              "RESULT' + (" +
              expression +
              ");\n</script>\nEND\n"
              "chromium --headless --no-sandbox --disable-gpu --no-first-run --disable-background-networking "
              "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile " +
              flags + " --dump-dom file://$PWD/page.html 2>/dev/null | sed -n 's/.*>RESULT\\(.*\\)<.html>/\\1/p'")
        .output;
  }
};

TEST_F(Page, OpensAtTheCriticalStepAndStepsByKeyboard) {
  ASSERT_EQ(sh("$E check dining/status host=task n=3 --report page.html 2>&1").status, 1);
  EXPECT_THAT(sh("cat page.html").output,
              AllOf(HasSubstr("Who waits for whom; the cycle is thick"), HasSubstr("hungry"), HasSubstr("<mark>"),
                    Not(HasSubstr("http://")), Not(HasSubstr("https://")), Not(HasSubstr(" src="))));
  EXPECT_EQ(
      evaluated("[shown(), ...['ArrowRight', 'Home', 'ArrowLeft', 'End', 'c'].map(press)].map(h => h[5]).join('') + "
                "' ' + all('.lanes tbody tr').length"),
      "340063 5\n");
}

TEST_F(Page, FollowsTheReadersLightOrDark) {
  const std::string colour = "getComputedStyle(document.body).backgroundColor";
  std::ignore = sh("$E check realtime/inversion --report page.html 2>&1; cp page.html kept");
  EXPECT_THAT(sh("cat page.html").output, HasSubstr("A Gantt chart"));
  EXPECT_EQ(evaluated(colour, "--blink-settings=preferredColorScheme=1"), "rgb(255, 255, 255)\n");
  std::ignore = sh("cp kept page.html");
  EXPECT_EQ(evaluated(colour, "--blink-settings=preferredColorScheme=0"), "rgb(21, 24, 29)\n");
}

TEST_F(Page, EachFailureOfATableIsALinkToItsSection) {
  std::ignore = sh("$E table dining/status,dining/brosgol n=3 --report page.html 2>&1");
  EXPECT_THAT(sh("cat page.html").output, HasSubstr("thick steps pass the victim"));
  EXPECT_THAT(evaluated("all('.grid a').map(a => all(a.hash + ' h2 span')[0].textContent).join(' ')"),
              HasSubstr("status host=task, deadlock: brosgol host=task, starvation:"));
}

TEST_F(Page, SourceTextOfAnUnmodifiedProgramStaysText) {
  const Ran ran = sh(
      R"(sed 's|stopping = true;|& // </pre><script>document.title = "run"</script>|' $ROOT/docs/examples/unmodified/worker.cpp >w.cpp
         c++ -g -pthread w.cpp && $E run --report page.html -- ./a.out </dev/null 2>&1)");
  EXPECT_THAT(ran.output, HasSubstr("too early for work"));
  EXPECT_EQ(evaluated("[document.title, document.body.textContent.includes('title = \"run\"')]"), "./a.out,true\n");
}

TEST_F(Page, TestsAndSimulationsWriteOneToo) {
  EXPECT_THAT(sh("'" GTEST_SUBJECT "' --gtest_filter=Fails.Ex* --report page.html >/dev/null; cat page.html").output,
              AllOf(HasSubstr("an update was lost"), HasSubstr("&#60;odd&#62;")));
  EXPECT_EQ(
      sh("EGGSHELL_REPORT=out '" GTEST_SUBJECT "' --gtest_filter=Fails.Deadlock:Passes.* >/dev/null; ls out").output,
      "Fails.Deadlock.html\n");
  EXPECT_EQ(sh("$E simulate dining/fifo-brosgol meals=100 --report s.html >/dev/null 2>&1; grep -o '<polyline' s.html "
               "| wc -l")
                .output,
            "2\n");
}

TEST_F(Page, APlaceThatCannotBeWrittenLosesNoText) {
  const Ran ran = sh("touch file; $E check dining/naive n=2 --report file/page.html 2>&1");
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.output, AllOf(HasSubstr("egg1:"), HasSubstr("Not a directory")));
}

using Export = InScratch;

TEST_F(Export, AScheduleIsAChromeTraceAndASmallGraphIsDot) {
  const auto trace = sh("$E check dining/naive n=2 >log; $E export log --as chrome").json();
  EXPECT_THAT(trace["traceEvents"].dump(), AllOf(HasSubstr("locks stick 1"), HasSubstr("thread_name")));
  EXPECT_EQ(sh("$E export dining/status n=3 --as dot | dot -Tplain | grep -c '^node'").output, "14\n");
  const Ran large = sh("$E export dining/status n=12 --as dot 2>&1");
  EXPECT_EQ(large.status, 2);
  EXPECT_THAT(large.output, HasSubstr("500"));
}

TEST_F(Export, AReplayStopsAtAStepUnderGdbWithEveryTasksBacktrace) {
  const Ran ran =
      sh("cc -g -pthread $ROOT/docs/examples/unmodified/bank.c && $E run --save b.eggshell -- ./a.out </dev/null "
         ">/dev/null 2>&1; "
         "gdb -q -batch -ex run -ex bt --args $E run --replay b.eggshell --stop-at 4 -- ./a.out </dev/null 2>&1");
  EXPECT_THAT(ran.output,
              AllOf(HasSubstr("Stopped before step 4"), HasSubstr("transfer waits to lock"), HasSubstr("bank.c:10"),
                    HasSubstr("SIGTRAP"), testing::ContainsRegex("#[0-9]+ .* in transfer")));
  EXPECT_THAT(sh("$E check dining/naive n=2 >log; $E replay log --stop-at 2 2>&1").output,
              AllOf(HasSubstr("Stopped before step 2"), HasSubstr("The replay reproduced")));
}

using Manual = InScratch;

TEST_F(Manual, HasEveryCommandAndOption) {
  EXPECT_EQ(sh("groff -man -ww -z $ROOT/docs/eggshell.1 2>&1").output, "");
  const Ran ran = sh(R"(for command in $($E --help | sed -n '/^Subcommands/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
    for word in $command $($E $command --help | grep -o -- '--[a-z][a-z-]*'); do
      tr -d '\\' <$ROOT/docs/eggshell.1 | grep -q -e "^\.B.* $word" && echo found || echo $word; done; done | sort -u)");
  EXPECT_EQ(ran.output, "found\n");
}

TEST_F(Manual, BashCompletesCommandsScenariosKeysAndValues) {
  const std::vector<std::pair<std::string, std::string>> cases{{"ch", "check"},
                                                               {"check dining/stat", "dining/status"},
                                                               {"table din", "dining"},
                                                               {"test --fail-on n", "no-verdict"},
                                                               {"check dining/status ho", "host="},
                                                               {"check dining/status host = t", "task"},
                                                               {"check dining/status --kee", "--keep-going"},
                                                               {"check dining/status --search d", "dfs dpor"},
                                                               {"check dining/status --properties dead", "deadlock"}};
  for (const auto& [typed, offered] : cases) {
    EXPECT_EQ(sh("bash -c 'source $0; COMP_WORDS=(\"$@\"); COMP_CWORD=$(($# - 1)); _eggshell; echo ${COMPREPLY[*]}' "
                 "$ROOT/cli/completion.bash $E " +
                 typed)
                  .output,
              offered + '\n');
  }
}

}  // namespace
}  // namespace pages
