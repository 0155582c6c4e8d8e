#include "cli/suite/frameworks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <eggshell/detail/input.hpp>
#include <filesystem>
#include <fstream>
#include <set>

#include "cli/suite/process.hpp"
#include "cli/suite/strings.hpp"

namespace program::suite {
namespace {

using eggshell::parse::split;
using Words = std::vector<std::string>;

enum class Framework : std::uint8_t { none, google, catch2, catch3, doctest };

/// Text that a framework leaves in a program: part of its help, or a symbol if it is a shared library.
struct Marker {
  std::string_view text;
  Framework framework;
};

constexpr std::array markers{Marker{"--list-test-names-only", Framework::catch2},
                             Marker{"--list-listeners", Framework::catch3},
                             Marker{"_ZN5Catch7AutoReg", Framework::catch3},
                             Marker{"dt-list-test-cases", Framework::doctest},
                             Marker{"_ZN7doctest6detail7regTest", Framework::doctest},
                             Marker{"gtest_list_tests", Framework::google},
                             Marker{"_ZN7testing8internal23MakeAndRegisterTestInfo", Framework::google},
                             Marker{"_ZN7testing8UnitTest3RunEv", Framework::google}};

constexpr std::chrono::seconds listing_limit{60};

Framework framework_of_file(const std::filesystem::path& path) {
  std::error_code error;
  if (path.empty() || std::filesystem::equivalent(path, "/proc/self/exe", error)) return Framework::none;
  std::string bytes(std::filesystem::file_size(path), '\0');
  std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  if (!bytes.starts_with("\177ELF")) return Framework::none;
  const auto* found = std::ranges::find_if(markers, [&](const Marker& marker) { return contains(bytes, marker.text); });
  return found == markers.end() ? Framework::none : found->framework;
}

Framework framework_of(const TestCommand& command, const std::string& name) {
  const std::filesystem::path path = locate(command, name);
  // Hundreds of ctest tests may name one large program.
  static std::map<std::filesystem::path, Framework> known;
  if (!known.contains(path)) known[path] = framework_of_file(path);
  return known[path];
}

/// A test program, whose arguments are apart from the words that start it.
class Listing {
 public:
  explicit Listing(const Test& whole) : whole_(&whole) {
    const Words& words = whole.command.words;
    auto name = words.begin();
    if (std::filesystem::path(*name).filename() == "env")
      name = std::find_if(name + 1, words.end() - 1, [](const std::string& word) { return !contains(word, "="); });
    start_.assign(words.begin(), name + 1);
    arguments_.assign(name + 1, words.end());
  }

  [[nodiscard]] Framework framework() const { return framework_of(whole_->command, start_.back()); }
  [[nodiscard]] const Words& arguments() const { return arguments_; }

  [[nodiscard]] std::string output_with(const Words& kept, const Words& added) const {
    const NativeRun run = run_natively(test("", kept, added).command, listing_limit);
    // The status says nothing, since Catch2 2 exits with the number of tests.
    return run.end == NativeRun::End::exited ? run.output : "";
  }

  [[nodiscard]] Test test(const std::string& name, const Words& kept, const Words& added) const {
    Test part = *whole_;
    part.name = name;
    part.command.words = start_;
    for (const Words& more : {kept, added})
      part.command.words.insert(part.command.words.end(), more.begin(), more.end());
    return part;
  }

 private:
  const Test* whole_;
  Words start_;
  Words arguments_;
};

/// Leaves out each word that is one of `options`, with or without "=VALUE".
Words without(Words words, const std::set<std::string_view>& options) {
  std::erase_if(words, [&](std::string_view word) {
    if (!word.starts_with('-')) return false;
    word.remove_prefix(std::min(word.find_first_not_of('-'), word.size()));
    if (word.starts_with("dt-")) word.remove_prefix(3);
    return options.contains(word.substr(0, word.find('=')));
  });
  return words;
}

/// Replaces each of `letters` with the wildcard for one character, for a filter that has no escapes.
std::string with_wildcards_for(std::string name, std::string_view letters) {
  std::ranges::replace_if(name, [&](char letter) { return letters.find(letter) != std::string_view::npos; }, '?');
  return name;
}

std::vector<Test> google_tests(const Listing& program) {
  const Words for_listing = without(program.arguments(), {"gtest_output", "gtest_list_tests"});
  const Words kept = without(for_listing, {"gtest_filter"});
  const bool runs_disabled = without(kept, {"gtest_also_run_disabled_tests"}) != kept;
  std::vector<Test> tests;
  std::string suite;
  for (const std::string& whole_line : split(program.output_with(for_listing, {"--gtest_list_tests"}), '\n')) {
    const std::string line = whole_line.substr(0, whole_line.find("  # "));
    if (!line.starts_with("  ")) {
      suite = line.ends_with('.') ? line : "";
    } else if (!suite.empty()) {
      const std::string name = suite + line.substr(2);
      Test& test = tests.emplace_back(program.test(name, kept, {"--gtest_filter=" + with_wildcards_for(name, ":-*")}));
      test.is_disabled = !runs_disabled && (name.starts_with("DISABLED_") || contains(name, ".DISABLED_") ||
                                            contains(name, "/DISABLED_"));
      test.expectation.skip_patterns.emplace_back(R"(\[  SKIPPED \])");
      // With these, the one test would belong to some other shard, and would not run.
      for (const char* variable : {"GTEST_TOTAL_SHARDS", "GTEST_SHARD_INDEX"}) {
        if (std::getenv(variable) != nullptr) test.command.environment[variable] = std::nullopt;
      }
    }
  }
  return tests;
}

/// Catch2's arguments, apart from those that choose a reporter or an order.
struct CatchArguments {
  explicit CatchArguments(const Words& words) {
    const std::set<std::string_view> flags{"-s",
                                           "--success",
                                           "-b",
                                           "--break",
                                           "-e",
                                           "--nothrow",
                                           "-i",
                                           "--invisibles",
                                           "-a",
                                           "--abort",
                                           "-#",
                                           "--filenames-as-tags",
                                           "--skip-benchmarks",
                                           "--benchmark-no-analysis",
                                           "--allow-running-no-tests"};
    const std::set<std::string_view> dropped{"-r", "--reporter", "-o", "--out", "-v", "--verbosity", "--order"};
    const std::set<std::string_view> selecting{"-f", "--input-file", "--shard-count", "--shard-index"};
    for (auto word = words.begin(); word != words.end();) {
      const std::string option = word->substr(0, word->find('='));
      const bool has_value = option.starts_with('-') && option == *word && !flags.contains(option) &&
                             word + 1 != words.end() && !word[1].starts_with('-');
      const auto end = word + (has_value ? 2 : 1);
      if (!dropped.contains(option)) {
        for_listing.insert(for_listing.end(), word, end);
        if (option.starts_with('-') && !selecting.contains(option)) kept.insert(kept.end(), word, end);
      }
      word = end;
    }
  }

  Words for_listing;
  Words kept;  ///< Those that do not select tests either.
};

std::string catch_quoted(const std::string& name) {
  std::string quoted = "\"";
  for (const char letter : name)
    quoted += contains(R"(\,[]")", {&letter, 1}) ? std::string{'\\', letter} : std::string{letter};
  return quoted + '"';
}

/// An asterisk at either end is a wildcard, and cannot be escaped. So the other names that it matches are excluded.
std::string catch_filter(const std::string& name, const Words& all) {
  if (name.find_first_of(R"(\,[]"~*)") == std::string::npos && !name.starts_with('-')) return name;
  std::string filter = catch_quoted(name);
  if (!name.starts_with('*') && !name.ends_with('*')) return filter;
  for (const std::string& other : all) {
    if (matches_wildcards(lower_case(other), lower_case(name)) &&
        !matches_wildcards(lower_case(name), lower_case(other)))
      filter += " ~" + catch_quoted(other);
  }
  return filter;
}

std::vector<Test> catch_tests(const Listing& program, Framework version) {
  CatchArguments arguments(program.arguments());
  Words names;
  if (version == Framework::catch3) {
    const std::string xml =
        program.output_with(arguments.for_listing, {"--list-tests", "--reporter=xml", "--order=decl"});
    std::ranges::transform(pieces_between(xml, "<Name>", "</Name>"), std::back_inserter(names), from_xml);
    // Otherwise a test that calls SKIP makes the program fail.
    if (std::ranges::count(arguments.kept, "--allow-running-no-tests") == 0)
      arguments.kept.emplace_back("--allow-running-no-tests");
  } else {
    // The verbose list has a place after each name, which tells it from anything else that the program prints.
    for (const std::string& line :
         split(program.output_with(arguments.for_listing, {"--list-test-names-only", "--verbosity=high"}), '\n')) {
      const std::size_t end = line.rfind("\t@");
      if (end != std::string::npos)
        names.push_back(line.starts_with("\"#") ? line.substr(1, end - 2) : line.substr(0, end));
    }
  }
  std::vector<Test> tests;
  std::set<std::string> seen;
  for (const std::string& name : names) {
    // Filters ignore case, so names that differ in nothing else can only run together.
    if (!seen.insert(lower_case(name)).second) continue;
    tests.push_back(program.test(name, arguments.kept, {catch_filter(name, names)}));
    tests.back().expectation.skip_patterns.emplace_back("test cases: *1 [|] *1 skipped\nassertions: - none -");
  }
  return tests;
}

std::vector<Test> doctest_tests(const Listing& program) {
  const Words filters = without(program.arguments(), {"reporters", "r", "out", "o", "first", "f", "last", "l"});
  const auto list = [&](Words options) {
    options.insert(options.end(), {"--dt-list-test-cases", "--dt-reporters=xml"});
    return pieces_between(program.output_with(filters, options), "<TestCase ", "/>\n");
  };
  const auto attribute_of = [](const std::string& element, const std::string& key) {
    const Words values = pieces_between(' ' + element, ' ' + key + "=\"", "\"");
    return values.empty() ? "" : from_xml(values.front());
  };
  const Words all = list({"--dt-no-skip"});
  const Words enabled = list({});
  Words names;
  for (const std::string& element : all) names.push_back(lower_case(attribute_of(element, "name")));

  std::vector<Test> tests;
  std::size_t number = 0;
  for (const std::string& element : all) {
    const bool is_enabled = number < enabled.size() && enabled[number] == element;
    if (is_enabled) ++number;
    const std::string name = attribute_of(element, "name");
    const std::string suite = attribute_of(element, "testsuite");
    const std::string title = suite.empty() ? name : suite + '/' + name;
    const std::string pattern = with_wildcards_for(name, ",\\*");
    const std::string folded = lower_case(pattern);
    const auto is_selected = [&](const std::string& other) { return matches_wildcards(other, folded); };
    // Names need not be unique. A position in the list always is, but changes when a test is added.
    tests.push_back(!name.empty() && std::ranges::count_if(names, is_selected) == 1
                        ? program.test(title, without(filters, {"test-case", "tc"}), {"--dt-test-case=" + pattern})
                        : program.test(title, filters,
                                       {fmt::format("--dt-first={}", number), fmt::format("--dt-last={}", number)}));
    tests.back().is_disabled = !is_enabled;
  }
  return tests;
}

}  // namespace

std::vector<Test> tests_in(const Test& whole) {
  const Listing program(whole);
  switch (const Framework framework = program.framework()) {
    case Framework::google: return google_tests(program);
    case Framework::catch2:
    case Framework::catch3: return catch_tests(program, framework);
    case Framework::doctest: return doctest_tests(program);
    case Framework::none: break;
  }
  return {};
}

}  // namespace program::suite
