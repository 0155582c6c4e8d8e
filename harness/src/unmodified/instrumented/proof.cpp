// Decides whether a finished search of a rebuilt program is a proof, and says what was not visible.
//
// If no run has a data race, threads affect one another only at their scheduling points, so one run for each order of
// the conflicting points covers every behaviour. That needs the race detector to see every access, and dpor to see
// every other effect. This file looks for reasons to doubt either: code that was not rebuilt (symbols.hpp), calls of
// library functions that are not known to be covered (imports.hpp), and what the runs have noted (posix/unseen.hpp).

#include "base/source_lines.hpp"
#include "base/text.hpp"
#include "unmodified/instrumented/imports.hpp"
#include "unmodified/instrumented/modules.hpp"
#include "unmodified/instrumented/sharing.hpp"
#include "unmodified/instrumented/symbols.hpp"
#include "unmodified/posix/unseen.hpp"

namespace eggshell::detail::instrumented {
namespace {

using Names = std::set<std::string>;

/// Such as "a, b, c, d and 3 more".
std::string first_few_of(const Names& names) {
  constexpr std::size_t most = 4;
  std::vector<std::string> shown(names.begin(), names.end());
  const std::string last = shown.size() > most + 1 ? std::to_string(shown.size() - most) + " more" : shown.back();
  shown.resize(std::min(shown.size() - 1, most));
  return shown.empty() ? last : joined(shown, ", ") + " and " + last;
}

std::vector<Module> loaded_modules_of(ModuleKind kind) {
  Modules modules;
  modules.refresh();
  std::vector<Module> found;
  std::ranges::copy_if(modules.all(), std::back_inserter(found), [&](const Module& each) { return each.kind == kind; });
  return found;
}

/// The executable is among them if only its libraries were rebuilt. Its name is then empty.
Names modules_not_rebuilt() {
  Names names;
  for (const Module& module : loaded_modules_of(ModuleKind::foreign)) names.insert(base_name(module.path));
  return names;
}

/// Names the libraries that were not rebuilt, and says how to suppress their reports. Empty if there are none.
std::string advice_on_libraries() {
  Names libraries = modules_not_rebuilt();
  libraries.erase("");
  if (libraries.empty()) return {};
  return "Not rebuilt with -fsanitize=thread: " + joined({libraries.begin(), libraries.end()}, ", ") +
         ". Synchronisation in there may be invisible, which can make a race report false. To suppress such reports, "
         "put a line such as called_from_lib:" +
         *libraries.begin() + " or race:" + *libraries.begin() + " in a file, and set TSAN_OPTIONS=suppressions=FILE.";
}

/// A clause for each reason why the program's files rule out a proof.
std::vector<std::string> obstacles_in_code() {
  std::vector<std::string> obstacles;
  const Names foreign = modules_not_rebuilt();
  if (foreign.contains("")) obstacles.emplace_back("the executable was not rebuilt");
  if (foreign.size() > foreign.count("")) obstacles.emplace_back("it loads a library that was not rebuilt");

  ModuleSymbols all;
  for (const Module& module : loaded_modules_of(ModuleKind::rebuilt)) {
    ModuleSymbols symbols = read_symbols(module.path.empty() ? "/proc/self/exe" : module.path);
    if (!symbols.lists_units) {
      obstacles.push_back((module.path.empty() ? "the executable" : base_name(module.path)) +
                          " is stripped, so it may hold code that was not rebuilt");
    }
    all.may_hide_copies = all.may_hide_copies || symbols.may_hide_copies;
    all.plain_units.merge(symbols.plain_units);
    all.imported_functions.merge(symbols.imported_functions);
    all.exported_functions.merge(symbols.exported_functions);
    all.variables.merge(symbols.variables);
  }
  if (!all.plain_units.empty())
    obstacles.push_back("it holds code that was not rebuilt, from " + first_few_of(all.plain_units));

  if (all.may_hide_copies)
    obstacles.emplace_back(
        "it was not built with -g -O0, and GCC's optimiser can hide the accesses of memcpy and memset");

  Names uncovered;
  const auto add = [&](const std::string& symbol) {
    const std::string name = plain_name(symbol.c_str());
    uncovered.insert(name.empty() ? symbol : name);
  };
  for (const std::string& symbol : all.imported_functions) {
    if (!is_covered_function(symbol) && !all.exported_functions.contains(symbol)) add(symbol);
  }
  for (const std::string& symbol : all.variables) {
    if (!is_covered_variable(symbol)) add(symbol);
  }
  if (!uncovered.empty())
    obstacles.push_back("it uses " + first_few_of(uncovered) + ", whose effects the search does not see");
  return obstacles;
}

/// A clause for each reason why a finished search with these facts is no proof.
std::vector<std::string> obstacles_to_proof(Facts facts) {
  if (!posix::is_provable())
    return {"a test keeps its globals from run to run, and only `eggshell run` puts them back"};
  std::vector<std::string> obstacles = obstacles_in_code();
  if (!facts.contains(Fact::race_detection)) obstacles.emplace_back("races were not checked");
  if (facts.contains(Fact::data_race)) obstacles.emplace_back("it has a data race");
  if (facts.contains(Fact::declaration)) obstacles.emplace_back("it declares its state");
  if (facts.contains(Fact::unseen_effect)) {
    std::vector<std::string> effects = posix::describe_unseen_effects();
    if (effects.empty())
      effects.emplace_back(
          "a race was suppressed, or threads affect one another in a way that the search does not see");
    std::ranges::move(effects, std::back_inserter(obstacles));
  }
  return obstacles;
}

}  // namespace

std::string Sharing::blind_spots(Facts facts) const {
  const std::string advice = advice_on_libraries();
  std::string text = "Switches were also tried at atomics, and at " + counted(places_->count, "place") +
                     " where trial runs showed a race on plain data.";
  if (const std::vector<std::string> obstacles = obstacles_to_proof(facts); !obstacles.empty())
    text += " There can be no proof: " + joined(obstacles, "; ") + '.';
  return advice.empty() ? text : text + ' ' + advice;
}

bool Sharing::allows_proof(Facts facts) const { return obstacles_to_proof(facts).empty(); }

}  // namespace eggshell::detail::instrumented
