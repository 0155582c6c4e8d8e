// Every value of `fault` in the family lockfree, under both memory models.

#include "command.hpp"

namespace lockfree_test {
namespace {

using nlohmann::json;
using Words = std::vector<std::string>;

struct Structure {
  std::string name;
  Words wrong_orders;
  Words wrong_logic;
};

std::vector<Structure> structures() {
  return {
      {"stack", {"relaxed-push", "relaxed-pop", "relaxed-retry"}, {"aba", "old-link"}},
      {"queue", {"relaxed-link", "relaxed-next"}, {"stored-link", "stored-head", "late-read"}},
      {"deque", {"no-push-fence", "no-take-fence", "no-steal-fence", "relaxed-steal"}, {"unclaimed-last", "late-read"}},
      {"ring", {"relaxed-push", "relaxed-pop"}, {"early-publish", "early-free", "off-by-one"}},
      {"seqlock",
       {"no-write-fence", "no-read-fence", "relaxed-write", "relaxed-read"},
       {"odd-accepted", "no-recheck"}}};
}

std::ostream& operator<<(std::ostream& out, const Structure& structure) { return out << structure.name; }

class LockFree : public testing::TestWithParam<Structure> {
 protected:
  static json assertion_with(const std::string& fault, const std::string& options = "") {
    const Ran ran = eggshell_with("check lockfree/" + GetParam().name + " fault=" + fault + " --json " + options);
    return ran.json().at("properties").at("assertion");
  }

  static Words faults() {
    Words all = GetParam().wrong_orders;
    all.insert(all.end(), GetParam().wrong_logic.begin(), GetParam().wrong_logic.end());
    return all;
  }
};

INSTANTIATE_TEST_SUITE_P(Each, LockFree, testing::ValuesIn(structures()),
                         [](const auto& each) { return each.param.name; });

TEST_P(LockFree, HoldsWithNoFault) { EXPECT_EQ(assertion_with("none")["verdict"], "holds"); }

// Shrinking comes after the search, and would take most of the time.
TEST_P(LockFree, TheDefaultSearchFindsEveryFaultAndItReplays) {
  for (const std::string& fault : faults()) {
    const json found = assertion_with(fault, "--shrink-runs 0");
    ASSERT_EQ(found["verdict"], "violated") << fault;
    EXPECT_EQ(eggshell_with("replay " + found["token"].get<std::string>()).status, 1) << fault;
  }
}

TEST_P(LockFree, DporAloneFindsEveryFault) {
  for (const std::string& fault : faults())
    EXPECT_EQ(assertion_with(fault, "--search dpor --shrink-runs 0")["verdict"], "violated") << fault;
}

TEST_P(LockFree, SequentialConsistencyHidesOnlyTheWrongOrders) {
  const std::string options = "--memory-model sc --search dpor --shrink-runs 0";
  for (const std::string& fault : GetParam().wrong_orders)
    EXPECT_EQ(assertion_with(fault, options)["verdict"], "holds") << fault;
  for (const std::string& fault : GetParam().wrong_logic)
    EXPECT_EQ(assertion_with(fault, options)["verdict"], "violated") << fault;
}

TEST_P(LockFree, HasNoFaultThatIsNotTested) {
  const json all = eggshell_with("list --json").json();
  Words listed;
  for (const json& scenario : all["scenarios"]) {
    if (scenario["scenario"] == "lockfree/" + GetParam().name)
      listed = scenario["parameters"]["fault"]["words"].get<Words>();
  }
  std::erase(listed, "none");
  EXPECT_EQ(listed, faults());
}

}  // namespace
}  // namespace lockfree_test
