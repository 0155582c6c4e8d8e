#pragma once

// The executable and the shared libraries of the process, and which of them were rebuilt with -fsanitize=thread.

#include <optional>
#include <string>
#include <vector>

#include "model/races.hpp"
#include "runtime/state/address_names.hpp"

namespace eggshell::detail::instrumented {

enum class ModuleKind : std::uint8_t {
  rebuilt,
  c_library,    ///< glibc's own libraries and the loader. Their locks are invisible, and they are trusted.
  cpp_library,  ///< The compiler's runtime and the C++ library. They are trusted, but copy the program's data.
  harness,      ///< What `eggshell run` preloads, and the libraries that only eggshell uses.
  foreign,      ///< Any other code that was not rebuilt.
};

struct Module {
  std::string path;  ///< Empty for the executable.
  std::uintptr_t base;
  AddressRange memory;
  ModuleKind kind;
};

/// The modules in the loader's order. It is a copy, made when `refresh` was last called.
class Modules {
 public:
  void refresh();
  [[nodiscard]] const std::vector<Module>& all() const { return modules_; }
  /// Null for an address in none of them, such as that of a library which was loaded since.
  [[nodiscard]] const Module* at(std::uintptr_t address) const {
    const auto found =
        std::ranges::find_if(modules_, [&](const Module& each) { return each.memory.contains(address); });
    return found == modules_.end() ? nullptr : &*found;
  }

  /// These two convert between an address and the form in which a token stores it. Both give zero if they cannot.
  [[nodiscard]] CodeOffset offset_of(std::uintptr_t address) const;
  [[nodiscard]] std::uintptr_t address_of(CodeOffset offset) const;

 private:
  std::vector<Module> modules_;
};

}  // namespace eggshell::detail::instrumented
