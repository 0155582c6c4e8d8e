#include "cli/suite/selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <eggshell/detail/input.hpp>
#include <set>

#include "cli/suite/process.hpp"
#include "cli/suite/strings.hpp"

namespace program::suite {
namespace {

bool matches_one_of(const Test& test, const std::vector<std::string>& patterns) {
  return std::ranges::any_of(patterns, [&](const std::string& pattern) {
    return matches_wildcards(test.name, pattern) || test.group == pattern;
  });
}

/// Adds the indices of the tests that manage the fixtures of `test`, in an order in which they can run.
void add_fixture_tests(const Test& test, const std::vector<Test>& all, std::set<std::string>& visited,
                       std::vector<std::size_t>& setups, std::vector<std::size_t>& cleanups) {
  for (const std::string& fixture : test.constraints.fixtures) {
    if (!visited.insert(fixture).second) continue;
    for (std::size_t index = 0; index < all.size(); ++index) {
      const bool sets_up = std::ranges::count(all[index].constraints.sets_up, fixture) != 0;
      if (!sets_up && std::ranges::count(all[index].constraints.cleans_up, fixture) == 0) continue;
      add_fixture_tests(all[index], all, visited, setups, cleanups);
      std::vector<std::size_t>& list = sets_up ? setups : cleanups;
      if (std::ranges::count(list, index) == 0) list.insert(sets_up ? list.end() : list.begin(), index);
    }
  }
}

std::vector<std::string> shell_lines_of(const std::vector<std::size_t>& indices, const std::vector<Test>& all) {
  std::vector<std::string> lines;
  for (const std::size_t index : indices) {
    const Test& test = all[index];
    if (!test.is_disabled && !test.command.words.empty()) lines.push_back(shell_line(test.command, test.command.words));
  }
  return lines;
}

}  // namespace

std::vector<Test> select_tests(std::vector<Test> all, const Selection& selection) {
  std::map<std::string, unsigned> uses;
  for (Test& test : all) {
    if (const unsigned use = ++uses[test.name]; use > 1) test.name += fmt::format(" #{}", use);
  }
  const auto [shard, shards] = selection.shard.value_or(eggshell::shard{});
  std::set<std::size_t> chosen;
  std::size_t matches = 0;
  for (std::size_t index = 0; index < all.size(); ++index) {
    Test& test = all[index];
    if ((!selection.filters.empty() && !matches_one_of(test, selection.filters)) ||
        matches_one_of(test, selection.exclusions))
      continue;
    // Shards are counted from 1, and 0 is another name for the last.
    if (++matches % shards != shard % shards) continue;
    chosen.insert(index);
    if (test.is_disabled) continue;
    std::set<std::string> visited;
    std::vector<std::size_t> setups;
    std::vector<std::size_t> cleanups;
    add_fixture_tests(test, all, visited, setups, cleanups);
    test.setup_lines = shell_lines_of(setups, all);
    test.cleanup_lines = shell_lines_of(cleanups, all);
    chosen.insert(setups.begin(), setups.end());
    chosen.insert(cleanups.begin(), cleanups.end());
  }
  if (all.empty()) throw eggshell::detail::BadInput("there are no tests");
  if (matches == 0)
    throw eggshell::detail::BadInput(
        fmt::format("the filters leave no test. The first is called '{}'", all.front().name));
  std::vector<Test> tests;
  std::ranges::transform(chosen, std::back_inserter(tests), [&](std::size_t index) { return std::move(all[index]); });
  return tests;
}

}  // namespace program::suite
