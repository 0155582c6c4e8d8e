#include "unmodified/instrumented/symbols.hpp"

#include <algorithm>
#include <array>

#include "base/elf_file.hpp"

namespace eggshell::detail::instrumented {
namespace {

/// Both compilers give each unit that they instrument a constructor, which calls `__tsan_init`. GCC names it after its
/// priority, which is reserved for the implementation.
bool is_sanitizers_constructor(std::string_view name) {
  return name.starts_with("_sub_I_00099_") || name.starts_with("_GLOBAL__sub_I_00099_") || name == "tsan.module_ctor";
}

bool is_start_up_file(std::string_view name) {
  constexpr std::array<std::string_view, 9> files{"crt1.o",   "Scrt1.o",       "crti.o",
                                                  "crtn.o",   "crtstuff.c",    "crtbegin.c",
                                                  "crtend.c", "crtfastmath.c", "tsan_preinit.cpp"};
  return std::ranges::count(files, name) != 0;
}

/// A unit that link-time optimisation has made may hold code of several, of which only some were instrumented.
bool is_merged_unit(std::string_view name) { return name.empty() || name == "<artificial>" || name == "ld-temp.o"; }

// The local symbols of each unit follow the FILE symbol that names it. The linker's own follow one with no name.
void find_plain_units(const std::vector<ElfSymbol>& table, ModuleSymbols& module) {
  const auto is_file = [](const ElfSymbol& symbol) { return symbol.type == STT_FILE; };
  for (auto file = std::ranges::find_if(table, is_file); file != table.end();) {
    const auto next = std::find_if(file + 1, table.end(), is_file);
    const bool is_rebuilt =
        std::any_of(file, next, [](const ElfSymbol& each) { return is_sanitizers_constructor(each.name); });
    module.lists_units = module.lists_units || is_rebuilt;
    if (is_rebuilt && is_merged_unit(file->name)) module.plain_units.insert("the output of link-time optimisation");
    if (!is_rebuilt && !file->name.empty() && !is_start_up_file(file->name)) module.plain_units.insert(file->name);
    file = next;
  }
}

// GCC records each unit's options in a string of the debug information, such as "GNU C17 12.2.0 -g -O2".
bool may_hide_copies(const std::vector<ElfSymbol>& table, std::string_view debug_strings) {
  const auto is_gccs = [](const ElfSymbol& each) { return each.name.find("_sub_I_00099_") != std::string::npos; };
  if (std::ranges::none_of(table, is_gccs)) return false;
  bool has_options = false;
  for (std::size_t start = 0; (start = debug_strings.find("GNU C", start)) != std::string_view::npos; ++start) {
    const std::string_view options = debug_strings.substr(start, debug_strings.find('\0', start) - start);
    if (options.find(" -fsanitize=") == std::string_view::npos) continue;
    has_options = true;
    const std::size_t level = options.rfind(" -O");
    if (level != std::string_view::npos && !options.substr(level).starts_with(" -O0")) return true;
  }
  return !has_options;
}

}  // namespace

ModuleSymbols read_symbols(const std::string& path) {
  ElfFile file(path);
  ModuleSymbols module;
  const std::vector<ElfSymbol> shared = file.symbols(SHT_DYNSYM);
  if (shared.empty()) return module;
  const std::vector<ElfSymbol> table = file.symbols(SHT_SYMTAB);
  find_plain_units(table, module);
  module.may_hide_copies = may_hide_copies(table, file.section(".debug_str"));
  for (const ElfSymbol& symbol : shared) {
    if (symbol.name.empty()) continue;
    const bool is_variable = symbol.type == STT_OBJECT || symbol.type == STT_TLS;
    (is_variable         ? module.variables
     : symbol.is_defined ? module.exported_functions
                         : module.imported_functions)
        .insert(symbol.name);
  }
  return module;
}

}  // namespace eggshell::detail::instrumented
