#pragma once

// What the symbol tables in a module's file say about how it was built.

#include <set>
#include <string>

namespace eggshell::detail::instrumented {

struct ModuleSymbols {
  /// False if the file cannot be read, or was stripped of the symbols that name its translation units.
  bool lists_units = false;
  /// The translation units that were compiled without -fsanitize=thread, apart from the compiler's start-up files.
  std::set<std::string> plain_units;
  /// GCC's optimiser expands calls such as `memset` after it has instrumented the code, so their accesses get no hooks.
  /// This is false only if the debug information shows that no unit can have such code.
  bool may_hide_copies = false;
  /// The functions that it takes from other modules, and those that it offers them.
  std::set<std::string> imported_functions;
  std::set<std::string> exported_functions;
  /// The variables that it shares with other modules, in either direction.
  std::set<std::string> variables;
};

ModuleSymbols read_symbols(const std::string& path);

}  // namespace eggshell::detail::instrumented
