// The names that the reports of `eggshell run` give to objects, threads and pointers.

#include <sstream>

#include "run_program.hpp"

namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

std::string report_on(const std::string& command) {
  const Ran ran = run_under("--runs 5 --shrink-runs 0", built(command));
  EXPECT_EQ(ran.status, 1) << ran.output;
  // A report is wrapped to the terminal's width.
  std::istringstream words(ran.output);
  std::string text;
  for (std::string word; words >> word;) text += word + ' ';
  return text;
}

TEST(Naming, AnObjectHasItsNameInTheSource) {
  const std::vector<std::pair<std::string, std::string>> cases{{"member_of_static", "branch.accounts[2].mutex"},
                                                               {"member_of_base", "branch.mutex"},
                                                               {"two_dimensions", "grid[1][2]"},
                                                               {"local_of_another_thread", "savings.mutex"},
                                                               {"element_of_vector", "ledger[3].mutex"},
                                                               {"heap_object", "Account#1.mutex"},
                                                               {"reused_stack", "second"}};
  for (const auto& [name, object] : cases)
    EXPECT_THAT(report_on("naming " + name), HasSubstr("waits to lock " + object + ", held by"));
}

TEST(Naming, WithoutDebugInformationAnObjectHasItsSymbolOrANumber) {
  EXPECT_THAT(report_on("naming_without_types two_dimensions"), HasSubstr("waits to lock grid+200, held by"));
  EXPECT_THAT(report_on("naming_without_types heap_object"), HasSubstr("waits to lock mutex #1, held by"));
}

TEST(Naming, ALeakedLockHasItsThreadAndItsLine) {
  EXPECT_THAT(report_on("naming leaked_lock"),
              ContainsRegex("held by take #2, which locked it \\(naming.cpp:[0-9]+ in take\\) and has ended"));
}

TEST(Naming, AThreadHasTheNameOfItsFunctionItsVariableOrItsLine) {
  EXPECT_THAT(report_on("naming kinds_of_thread"),
              AllOf(HasSubstr("main starts Clerk::serve"), HasSubstr("main starts take"),
                    HasSubstr("main starts auditor"), HasSubstr("main starts thread at naming.cpp:")));
}

TEST(Naming, AGivenNameHoldsForTheWholeTrace) {
  EXPECT_THAT(report_on("naming given_names"), AllOf(HasSubstr("main starts teller"), HasSubstr("held by teller"),
                                                     HasSubstr("joins courier"), Not(HasSubstr("thread at"))));
}

TEST(Naming, APointerIsShownAsItsObjectAndAReusedAddressIsMarked) {
  EXPECT_THAT(report_on("naming reused_address"), AllOf(HasSubstr("it was &spares[1], and becomes &Node#1"),
                                                        HasSubstr("&Node#2 (at the address of the freed Node#1)")));
}

}  // namespace
