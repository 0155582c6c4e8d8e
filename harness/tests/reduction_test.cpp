// The seed is fixed. For a longer run on a fresh one: RC_PARAMS="max_success=100000" harness_tests
// --gtest_filter='Reduction.*'

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "generated_program.hpp"

namespace generated {

void showValue(const Script& script, std::ostream& out) { out << to_string(script); }

namespace {

constexpr int most_runs = 3'000;

/// Statements come from a few verbs that are drawn first, so that tasks meet at the same objects.
rc::Gen<Script> scripts() {
  const auto number = [](int first, int end) { return rc::gen::resize(100, rc::gen::inRange(first, end)); };
  return rc::gen::exec([number] {
    const int centre = *number(0, verb_count);
    std::vector<int> verbs{centre, *number(0, verb_count), *number(0, 4)};
    for (int more = 0; more < 2; ++more) verbs.push_back(std::clamp(centre + *number(-3, 4), 0, verb_count - 1));
    Script script(static_cast<std::size_t>(*number(2, 5)));
    for (auto& statements : script) {
      for (int left = *number(1, script.size() == 2 ? 5 : 3); left > 0; --left)
        statements.push_back({static_cast<Verb>(*rc::gen::elementOf(verbs)), *number(0, 2)});
    }
    return script;
  });
}

void expect_same_outcomes(Search search) {
  setenv("RC_PARAMS", "seed=1 max_success=150", 0);
  EXPECT_TRUE(rc::check([search] {
    const Script script = *scripts();
    const std::set<std::string> expected = outcomes(script, Search::every_schedule, most_runs);
    RC_PRE(!expected.empty());
    RC_CLASSIFY(expected.contains("deadlock"), "can deadlock");
    RC_ASSERT(outcomes(script, search, -1) == expected);
  }));
}

TEST(Reduction, DporFindsJustWhatPlainEnumerationFinds) { expect_same_outcomes(Search::dpor); }

TEST(Reduction, DporIsWholeWhereManyStepsMakeChoices) {
  setenv("RC_PARAMS", "seed=1 max_success=25", 0);
  EXPECT_TRUE(rc::check([] {
    const auto verbs = rc::gen::element(Verb::load, Verb::store, Verb::weak_swap, Verb::weak_swap, Verb::skip_if_set,
                                        Verb::choose, Verb::try_lock, Verb::nap);
    const auto statement =
        rc::gen::apply([](Verb verb, int operand) { return Statement{verb, operand}; }, verbs, rc::gen::element(0, 1));
    const Script script = *rc::gen::container<Script>(
        3, rc::gen::container<std::vector<Statement>>(*rc::gen::element(2U, 2U, 3U), statement));
    const std::set<std::string> alone = outcomes(script, Search::dpor, most_runs);
    RC_PRE(!alone.empty());
    RC_ASSERT(outcomes_in_partitions(script, Search::dpor, 2).first == alone);
    const std::set<std::string> all = outcomes(script, Search::every_schedule, 10 * most_runs);
    RC_ASSERT(all.empty() || all == alone);
  }));
}

TEST(Reduction, DfsFindsJustWhatPlainEnumerationFinds) { expect_same_outcomes(Search::dfs); }

TEST(Reduction, LanesFindAndCountJustWhatOneSearchDoes) {
  setenv("RC_PARAMS", "seed=1 max_success=150", 0);
  EXPECT_TRUE(rc::check([] {
    const Script script = *scripts();
    const Search search = *rc::gen::weightedElement<Search>({{4, Search::dpor}, {1, Search::dfs}});
    RC_PRE(!outcomes(script, search, most_runs).empty());
    const auto [together, their_runs] = outcomes_in_partitions(script, search, 3);
    const auto [alone, its_runs] = outcomes_in_partitions(script, search, 1);
    RC_ASSERT(together == alone);
    // With failures, timers or choices, dpor makes a few more runs than there are classes, and which depends on its
    // order.
    const auto is_plain = [](const auto& statements) {
      return std::ranges::all_of(statements, [](Statement each) {
        return each.verb <= Verb::swap || (each.verb >= Verb::skip_if_set && each.verb <= Verb::try_lock);
      });
    };
    if (search == Search::dfs || std::ranges::all_of(script, is_plain)) RC_ASSERT(their_runs == its_runs);
  }));
}

TEST(Reduction, DporKeepsWhatFollowsAnAnswerThatNoRacePlanned) {
  const std::vector<Script> cases{{{{Verb::load, 0}, {Verb::store, 0}},
                                   {{Verb::store, 1}, {Verb::weak_swap, 0}},
                                   {{Verb::weak_swap, 0}, {Verb::load, 1}}},
                                  {{{Verb::weak_swap, 1}, {Verb::choose, 1}},
                                   {{Verb::load, 0}, {Verb::weak_swap, 0}},
                                   {{Verb::skip_if_set, 1}, {Verb::load, 0}}}};
  for (const Script& script : cases) {
    const std::set<std::string> expected = outcomes(script, Search::every_schedule, -1);
    EXPECT_THAT(outcomes(script, Search::dpor, -1), testing::ContainerEq(expected));
    EXPECT_THAT(outcomes_in_partitions(script, Search::dpor, 2).first, testing::ContainerEq(expected));
  }
}

TEST(Reduction, TheGraphSearchFindsJustWhatPlainEnumerationFinds) {
  setenv("RC_PARAMS", "seed=1 max_success=15", 0);
  EXPECT_TRUE(rc::check([] {
    const Script script = *scripts();
    std::set<std::string> expected = outcomes(script, Search::every_schedule, most_runs);
    RC_PRE(!expected.empty());
    std::erase_if(expected, [](const std::string& outcome) { return outcome.starts_with("stuck:"); });
    RC_ASSERT(outcomes_in_graph(script) == expected);
  }));
}

}  // namespace
}  // namespace generated
