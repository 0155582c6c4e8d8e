// Every row of families.tsv: a configuration, then what separate checkers found for each of its properties.

#include <fstream>

#include "command.hpp"
#include "properties/catalogue/catalogue.hpp"

namespace families {
namespace {

using catalogue::split;
using Row = std::vector<std::string>;

std::vector<Row> rows() {
  std::ifstream file(TEST_DATA "/families.tsv");
  std::vector<Row> all;
  for (std::string line; std::getline(file, line);) all.push_back(split(line, '\t'));
  return all;
}

std::string joined(const nlohmann::json& list, const char* between) {
  std::string text;
  for (const auto& each : list)
    text += (text.empty() ? "" : between) + (each.is_string() ? each.get<std::string>() : each.dump());
  return text;
}

std::string cell_of(const std::string& name, const nlohmann::json& given) {
  if (given.contains("meaning")) return given["meaning"];
  if (given["verdict"] == "violated" && given.contains("affected")) return joined(given["affected"], ",");
  if (given["verdict"] != "measured") return given["verdict"];
  return given.contains("values") && name != "sections" ? joined(given["values"], " ") : given["value"].dump();
}

class Families : public testing::TestWithParam<Row> {};

INSTANTIATE_TEST_SUITE_P(Row, Families, testing::ValuesIn(rows()), [](const auto& each) {
  std::string name = each.param.front();
  std::ranges::replace_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  return name;
});

/// The table's counts are of real states, so they are compared only where no symmetry was used.
nlohmann::json expect_agreement(const Row& row, const std::string& options) {
  nlohmann::json outcome = eggshell_with("check " + row.front() + " --keep-going --json " + options).json();
  EXPECT_FALSE(outcome.contains("problem")) << outcome["problem"];
  for (const std::string& cell : std::span(row).subspan(1)) {
    const auto [name, expected] = catalogue::read_assignment(cell);
    if (name == "states" && std::ranges::count(outcome["assumes"], "the declared symmetry") != 0) continue;
    EXPECT_EQ(name == "states" ? outcome["states"].dump() : cell_of(name, outcome["properties"].at(name)), expected)
        << name;
  }
  return outcome;
}

TEST_P(Families, AgreesWithoutReductionsAtNight) { expect_agreement(GetParam(), "--symmetry off --eager-steps off"); }

TEST_P(Families, Agrees) {
  const nlohmann::json outcome = expect_agreement(GetParam(), "--eager-steps on");
  for (const auto& [name, given] : outcome["properties"].items()) {
    if (given["verdict"] != "violated") continue;
    const Ran again = eggshell_with("replay --json " + given["token"].get<std::string>());
    EXPECT_EQ(again.status, 1) << name;
    EXPECT_TRUE(again.json()["properties"].contains(name)) << name;
  }
}

TEST(FamilyTable, IsWhole) { EXPECT_EQ(rows().size(), 121U); }

TEST(Net, TheOutPlacesAreTheSiphonThatTheDeadMarkingEmpties) {
  const nlohmann::json found = eggshell_with("check dining/net n=4 eggshell=off --json").json()["properties"];
  EXPECT_EQ(joined(found["siphon"]["values"], ","), "out 0,out 1,out 2,out 3");
  EXPECT_THAT(joined(found["dead-marking"]["values"], ","), testing::HasSubstr("queued 3"));
}

TEST(Net, ExportsPnmlAndDotThatOtherToolsRead) {
  const auto count = [](const std::string& element) {
    return eggshell_with("export dining/net n=3 abort=on --as pnml | xmllint --xpath 'count(//*[local-name()=\"" +
                         element + "\"])' -")
        .output;
  };
  EXPECT_EQ(count("place"), "18\n");
  EXPECT_EQ(count("transition"), "18\n");
  EXPECT_EQ(eggshell_with("export dining/net n=3 --as dot | dot -Tplain | grep -c ^node").output, "33\n");
}

}  // namespace
}  // namespace families
