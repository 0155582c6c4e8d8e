// Reads the list that `ctest --show-only=json-v1` prints.

#include "cli/suite/ctest.hpp"

#include <fmt/format.h>

#include <eggshell/detail/input.hpp>
#include <filesystem>

#include "cli/json_input.hpp"
#include "cli/suite/frameworks.hpp"
#include "cli/suite/process.hpp"

namespace program::suite {
namespace {

using eggshell::detail::BadInput;

/// Listing may run the test programs, for gtest_discover_tests.
constexpr std::chrono::minutes ctest_limit{10};

std::vector<std::string> list_property(const Json& properties, const char* name) {
  const Json value = properties.value(name, Json::array());
  return value.is_array() ? value.get<std::vector<std::string>>()
                          : eggshell::parse::split(value.get<std::string>(), ';');
}

/// Applies one entry of ENVIRONMENT_MODIFICATION, which has the form NAME=OPERATION:VALUE.
void modify_environment(TestCommand& command, const TestCommand& unmodified, const std::string& entry) {
  const std::size_t equals = entry.find('=');
  const std::size_t colon = entry.find(':', equals);
  if (colon == std::string::npos) throw BadInput(fmt::format("cannot read ENVIRONMENT_MODIFICATION '{}'", entry));
  const std::string name = entry.substr(0, equals);
  const std::string operation = entry.substr(equals + 1, colon - equals - 1);
  const std::string value = entry.substr(colon + 1);
  auto& variables = command.environment;
  const char* inherited = std::getenv(name.c_str());
  const std::string old = variables.contains(name) ? variables[name].value_or("")
                          : inherited == nullptr   ? ""
                                                   : inherited;
  std::string separator;
  if (!old.empty() && operation.starts_with("path_list_")) separator = ":";
  if (!old.empty() && operation.starts_with("cmake_list_")) separator = ";";

  if (operation == "set") {
    variables[name] = value;
  } else if (operation == "unset") {
    variables[name] = std::nullopt;
  } else if (operation == "reset") {
    variables.erase(name);
    if (unmodified.environment.contains(name)) variables[name] = unmodified.environment.at(name);
  } else if (operation.ends_with("_append")) {
    variables[name] = old + separator + value;
  } else if (operation.ends_with("_prepend")) {
    variables[name] = value + separator + old;
  } else {
    throw BadInput(fmt::format("ENVIRONMENT_MODIFICATION has the unknown operation '{}'", operation));
  }
}

TestCommand command_of(const Json& listed, const Json& properties) {
  TestCommand command{listed.value("command", std::vector<std::string>{}), properties.value("WORKING_DIRECTORY", "")};
  for (const std::string& entry : list_property(properties, "ENVIRONMENT")) {
    const std::size_t equals = entry.find('=');
    command.environment[entry.substr(0, equals)] =
        equals == std::string::npos ? std::nullopt : std::optional(entry.substr(equals + 1));
  }
  const TestCommand unmodified = command;
  for (const std::string& entry : list_property(properties, "ENVIRONMENT_MODIFICATION"))
    modify_environment(command, unmodified, entry);
  return command;
}

Test test_of(const Json& listed) {
  Json properties = Json::object();
  for (const Json& property : listed.value("properties", Json::array()))
    properties[property.at("name").get<std::string>()] = property.at("value");
  const auto list = [&](const char* name) { return list_property(properties, name); };
  const auto name = listed.at("name").get<std::string>();
  Test test{.name = name,
            .group = name,
            .command = command_of(listed, properties),
            .expectation = {.will_fail = properties.value("WILL_FAIL", false),
                            .pass_patterns = list("PASS_REGULAR_EXPRESSION"),
                            .fail_patterns = list("FAIL_REGULAR_EXPRESSION"),
                            .skip_patterns = list("SKIP_REGULAR_EXPRESSION")},
            .constraints = {list("FIXTURES_SETUP"), list("FIXTURES_CLEANUP"), list("FIXTURES_REQUIRED"),
                            list("DEPENDS"), list("RESOURCE_LOCK"), properties.value("RUN_SERIAL", false)},
            .required_files = list("REQUIRED_FILES"),
            .is_disabled = properties.value("DISABLED", false)};
  if (properties.contains("SKIP_RETURN_CODE")) test.expectation.skip_status = properties["SKIP_RETURN_CODE"].get<int>();
  if (const std::chrono::duration<double> timeout(properties.value("TIMEOUT", 0.0)); timeout.count() > 0)
    test.timeout = std::chrono::duration_cast<std::chrono::nanoseconds>(timeout);
  return test;
}

/// A test that must fail, or must print something, makes a claim about the whole program's run.
bool can_be_split(const Test& test) {
  return !test.command.words.empty() && !test.is_disabled && !test.manages_fixture() && !test.expectation.will_fail &&
         test.expectation.pass_patterns.empty();
}

Json listing_of(const std::string& directory, const std::vector<std::string>& arguments) {
  if (!std::filesystem::exists(std::filesystem::path(directory) / "CTestTestfile.cmake"))
    throw BadInput(fmt::format(
        "--ctest must name a CMake build directory with tests, and '{}' has no CTestTestfile.cmake", directory));
  TestCommand command{{"ctest", "--show-only=json-v1"}, std::filesystem::absolute(directory)};
  command.words.insert(command.words.end(), arguments.begin(), arguments.end());
  const NativeRun run = run_natively(command, ctest_limit);
  // Warnings may stand before and after the object.
  const std::size_t start = ('\n' + run.output).find("\n{");
  const std::size_t end = run.output.rfind("\n}");
  if (run.end == NativeRun::End::exited && run.code == 0 && start < end && end != std::string::npos) {
    Json listing = parse_json(std::string_view(run.output).substr(start, end + 2 - start), "ctest's list of tests");
    if (listing.contains("tests")) return listing;
  }
  throw BadInput(fmt::format("ctest gave no list of tests: it {}{}", describe(run),
                             run.end == NativeRun::End::not_started ? "" : '\n' + run.output));
}

}  // namespace

std::vector<Test> tests_of_build(const std::string& directory, const std::vector<std::string>& arguments) {
  std::vector<Test> tests;
  const Json listing = listing_of(directory, arguments);
  for (const Json& listed : listing.at("tests")) {
    Test whole = test_of(listed);
    whole.command.directory = std::filesystem::absolute(std::filesystem::path(directory) / whole.command.directory);
    std::vector<Test> parts = can_be_split(whole) ? tests_in(whole) : std::vector<Test>{};
    if (parts.empty()) parts = {whole};
    for (Test& part : parts) part.name = parts.size() == 1 ? whole.name : whole.name + '/' + part.name;
    std::ranges::move(parts, std::back_inserter(tests));
  }
  return tests;
}

}  // namespace program::suite
