// Every row of dining.tsv, whose expected results come from a separate explicit-state checker.

#include <gmock/gmock.h>

#include <algorithm>
#include <eggshell/eggshell.hpp>
#include <fstream>

#include "properties/catalogue/catalogue.hpp"

namespace {

using eggshell::property;
using eggshell::verdict;
using Row = std::map<std::string, std::string>;

std::vector<Row> rows() {
  std::ifstream file(TEST_DATA "/dining.tsv");
  std::string line;
  std::getline(file, line);
  const std::vector<std::string> columns = catalogue::split(line, '\t');
  std::vector<Row> all;
  while (std::getline(file, line)) {
    const std::vector<std::string> cells = catalogue::split(line, '\t');
    Row& row = all.emplace_back();
    for (std::size_t column = 0; column < columns.size(); ++column) {
      if (cells.at(column) != "-") row[columns[column]] = cells[column];
    }
  }
  return all;
}

catalogue::Case case_of(const Row& row) {
  std::vector<std::string> assignments;
  for (const std::string key : {"n", "host", "order", "queue", "abort"}) {
    if (row.contains(key)) assignments.push_back(key + '=' + row.at(key));
  }
  return {catalogue::scenario_named("dining/" + row.at("policy")), assignments};
}

std::string cell_of(const eggshell::judgement& given) {
  if (given.verdict == verdict::measured)
    return given.value == eggshell::unbounded ? "unbounded" : std::to_string(given.value.value_or(0));
  if (given.about != property::exclusion && given.verdict == verdict::holds) return "none";
  if (given.about != property::exclusion && given.verdict == verdict::violated) return "found";
  return std::string(to_string(given.verdict));
}

void expect_replays(const eggshell::result& outcome) {
  for (const eggshell::judgement& given : outcome.judgements) {
    ASSERT_EQ(given.failure.has_value(), given.verdict == verdict::violated);
    if (!given.failure) continue;
    const auto named = catalogue::Case::from_subject(eggshell::subject_of(given.failure->token));
    const eggshell::replay_result again = eggshell::replay(named.test(), given.failure->token);
    EXPECT_EQ(again.status, eggshell::status::violated) << report(again);
    EXPECT_EQ(again.failure.kind, given.about);
  }
}

class DiningTable : public testing::TestWithParam<Row> {};
INSTANTIATE_TEST_SUITE_P(Row, DiningTable, testing::ValuesIn(rows()), [](const auto& each) {
  std::string name = case_of(each.param).subject().substr(std::strlen("dining/"));
  std::ranges::replace_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  return name;
});

eggshell::result expect_agreement(const Row& row, catalogue::Request request) {
  request.options.keep_going = true;
  for (const property which : eggshell::all_properties) {
    if (row.contains(std::string(to_string(which)))) request.properties.emplace_back(to_string(which));
  }
  eggshell::result outcome = case_of(row).check(request);
  EXPECT_EQ(outcome.problem, "");
  EXPECT_EQ(outcome.judgements.size(), request.properties.size());
  for (const eggshell::judgement& given : outcome.judgements)
    EXPECT_EQ(cell_of(given), row.at(std::string(to_string(given.about)))) << to_string(given.about);
  return outcome;
}

TEST_P(DiningTable, AgreesWithoutReductionsAtNight) {
  expect_agreement(GetParam(), {{.shrink_runs = 0, .uses_symmetry = false, .eager_steps = eggshell::eager_steps::off}});
}

TEST_P(DiningTable, Agrees) {
  const catalogue::Case subject = case_of(GetParam());
  const eggshell::result outcome = expect_agreement(GetParam(), {{.eager_steps = eggshell::eager_steps::on}});
  EXPECT_THAT(outcome.notes, testing::Not(testing::Contains(testing::HasSubstr("symmetry was not used"))));
  expect_replays(outcome);

  // Each worst case is also reached by a real run.
  for (const eggshell::judgement& given : outcome.judgements) {
    if (given.value.value_or(0) == 0 || outcome.covered.states > 20'000) continue;
    catalogue::Request bounded{{}, {std::string(to_string(given.about))}};
    (given.about == property::wait ? bounded.options.max_wait : bounded.options.max_overtakes) =
        std::min<std::uint64_t>(given.value.value_or(0), 10) - 1;
    const eggshell::result exceeded = subject.check(bounded);
    EXPECT_EQ(exceeded[given.about].verdict, verdict::violated) << report(exceeded);
    expect_replays(exceeded);
  }
}

TEST(Dining, TheTableIsWhole) { EXPECT_EQ(rows().size(), 266U); }

TEST(Dining, ReachesAsManyStatesAsSpin) {
  const auto outcome =
      catalogue::Case::from_subject("dining/status n=10").check({{.uses_symmetry = false}, {"deadlock"}});
  EXPECT_EQ(outcome.covered.states, 6725U);
}

TEST(Dining, KeepsOneStateOfEachRotation) {
  const auto states = [](int size, bool symmetry) {
    const auto subject = catalogue::Case::from_subject("dining/status n=" + std::to_string(size));
    return subject.check({{.search = eggshell::search::graph, .uses_symmetry = symmetry}, {"deadlock"}}).covered.states;
  };
  // With a prime number of seats, every class has that many states, except for the one in which all think.
  EXPECT_EQ((states(7, true) - 1) * 7, states(7, false) - 1);
}

}  // namespace
