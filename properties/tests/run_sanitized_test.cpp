// `eggshell run`, on programs that are built with a sanitizer.

#include <map>
#include <set>
#include <sstream>

#include "run_program.hpp"

namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

/// The user's options turn on a check that gcc leaves off, and ask for things that would take a run out of our hands.
Ran run_with_asan(const std::string& options, const std::string& arguments) {
  return shell("ASAN_OPTIONS=detect_stack_use_after_return=1:handle_segv=2:detect_leaks=1 " + program_word + " run " +
               options + " -- " + built("memory_errors ") + arguments + " </dev/null");
}

struct MemoryError {
  std::string name;
  std::string summary;
};

class AsanError : public testing::TestWithParam<MemoryError> {};

TEST_P(AsanError, IsFoundAndReplaysAndItsRepairPasses) {
  const auto& [name, summary] = GetParam();
  const Ran found = run_with_asan("--json --shrink-runs 0", name);
  ASSERT_EQ(found.status, 1) << found.output;
  const nlohmann::json failure = found.json()["properties"]["crash"];
  ASSERT_EQ(failure["verdict"], "violated") << found.output;
  EXPECT_THAT(failure["summary"].get<std::string>(), HasSubstr(summary));

  const Ran again = run_with_asan("--json --replay " + failure["token"].get<std::string>(), name + " 2>/dev/null");
  EXPECT_EQ(again.status, 1) << again.output;
  EXPECT_THAT(again.output, HasSubstr(failure["summary"].dump()));

  const Ran repair = run_with_asan("--runs 50", name + " repaired");
  EXPECT_EQ(repair.status, 0) << repair.output;
}

INSTANTIATE_TEST_SUITE_P(Run, AsanError,
                         testing::Values(MemoryError{"use_after_free", "AddressSanitizer: heap-use-after-free"},
                                         MemoryError{"double_free", "AddressSanitizer: double-free"},
                                         MemoryError{"heap_overflow", "AddressSanitizer: heap-buffer-overflow"},
                                         MemoryError{"global_overflow", "AddressSanitizer: global-buffer-overflow"},
                                         MemoryError{"stack_overflow", "AddressSanitizer: stack-buffer-overflow"},
                                         MemoryError{"use_after_return", "AddressSanitizer: stack-use-after-return"},
                                         MemoryError{"signed_overflow", "is stopped by a sanitizer"},
                                         MemoryError{"null_pointer", "dies of SIGSEGV"}),
                         [](const auto& each) { return each.param.name; });

TEST(RunWithAsan, QuotesTheSanitizersReport) {
  const Ran ran = run_under("", built("memory_errors use_after_free 2>&1"));
  EXPECT_THAT(ran.output, ContainsRegex("\n  READ of size 4 .*\n  freed by thread .*\n  previously allocated by "));
  EXPECT_THAT(ran.output, Not(HasSubstr("Shadow byte")));
}

TEST(RunWithAsan, SeesTheLifetimesOfPrimitives) {
  EXPECT_THAT(run_under("--shrink-runs 0", built("memory_errors lock_after_delete")).output,
              HasSubstr("heap-use-after-free"));
  EXPECT_THAT(run_under("--shrink-runs 0", built("memory_errors delete_while_held")).output,
              HasSubstr("misuse: main frees"));
  for (const std::string name : {"lock_after_delete", "delete_while_held"})
    EXPECT_EQ(run_under("--runs 30", built("memory_errors ") + name + " repaired").status, 0) << name;
}

TEST(RunWithAsan, RaisesNoFalseAlarm) {
  for (const std::string name : {"exceptions", "long_jumps", "thread_locals", "deep_stacks", "large_blocks",
                                 "cancellation", "abandoned_thread"}) {
    // Locals are on the real stack without the check for use after return, and elsewhere with it.
    for (const std::string fake_stacks : {"0", "1"}) {
      const Ran ran = shell("ASAN_OPTIONS=detect_stack_use_after_return=" + fake_stacks + ' ' + program_word +
                            " run --runs 30 -- " + built("memory_errors ") + name + " </dev/null");
      EXPECT_EQ(ran.status, 0) << name << ' ' << fake_stacks << '\n' << ran.output;
    }
  }
}

TEST(RunWithAsan, RefusesAStaticRuntime) {
  const Ran ran = run_under("", built("static_address_sanitizer"));
  EXPECT_EQ(ran.status, 3);
  EXPECT_THAT(ran.output, HasSubstr("AddressSanitizer's"));
}

TEST(RebuiltProgram, GetsTheCurrentVersionsOfGlibcsFunctions) {
  const Ran ran = run_under("--runs 20", built("current_versions"));
  EXPECT_EQ(ran.status, 0) << ran.output;
}

struct DynamicSymbol {
  std::string address;
  std::string name;
  std::string version;
  bool is_default;
};

/// `file` is a word for the shell, and `which` is an option of nm.
std::vector<DynamicSymbol> dynamic_symbols(const std::string& which, const std::string& file) {
  std::vector<DynamicSymbol> symbols;
  std::istringstream lines(shell("nm -D --format=posix " + which + ' ' + file).output);
  for (std::string line; std::getline(lines, line);) {
    std::string symbol;
    std::string type;
    std::string address;
    std::istringstream(line) >> symbol >> type >> address;
    const std::size_t at = symbol.find('@');
    symbols.push_back({address, symbol.substr(0, at),
                       at == std::string::npos ? "" : symbol.substr(symbol.rfind('@') + 1),
                       symbol.find("@@") != std::string::npos});
  }
  return symbols;
}

TEST(RebuiltProgram, HasEveryFunctionForwardedWhoseVersionsDiffer) {
  const auto system_library = [](const std::string& name) { return "\"$(gcc -print-file-name=" + name + ")\""; };
  std::set<std::string> taken_over;
  for (const DynamicSymbol& symbol : dynamic_symbols("--defined-only", system_library("libtsan.so")))
    taken_over.insert(symbol.name);
  std::map<std::string, std::string> needed;
  for (const std::string library : {"libc.so.6", "libm.so.6"}) {
    const std::vector<DynamicSymbol> symbols = dynamic_symbols("--defined-only", system_library(library));
    std::map<std::string, std::set<std::string>> addresses;
    for (const DynamicSymbol& symbol : symbols) addresses[symbol.name].insert(symbol.address);
    for (const DynamicSymbol& symbol : symbols) {
      if (symbol.is_default && taken_over.contains(symbol.name) && addresses[symbol.name].size() > 1)
        needed[symbol.name] = symbol.version;
    }
  }
  ASSERT_TRUE(needed.contains("realpath"));
  // The functions that we take over ourselves are in no need of forwarding.
  for (const DynamicSymbol& symbol : dynamic_symbols("--defined-only", built("../lib/eggshell/libeggshell_preload.so")))
    needed.erase(symbol.name);

  std::map<std::string, std::string> forwarded;
  for (const DynamicSymbol& symbol :
       dynamic_symbols("--undefined-only", built("../lib/eggshell/libeggshell_tsan_symbols.so")))
    forwarded[symbol.name] = symbol.version;
  EXPECT_THAT(forwarded, testing::IsSupersetOf(needed));
}

}  // namespace
