#pragma once

// Finds the atomic instructions and the system calls in a loaded module.

#include <link.h>

#include <vector>

#include "runtime/state/address_names.hpp"
#include "unmodified/traps/instruction.hpp"

namespace eggshell::detail::traps {

enum class TrapKind : std::uint8_t { update, compare_exchange, system_call };

/// An instruction that is to be trapped.
struct TrapSite {
  std::uintptr_t address;
  std::uint8_t length;
  TrapKind kind;
  MemoryOperand operand;  ///< Unused for a system call.
  AddressRange function;
};

/// An executable segment of a module.
class CodeSegment {
 public:
  /// A debugger's breakpoints are written over the code in memory, so under one the bytes come from the module's file.
  CodeSegment(const dl_phdr_info& module, const ElfW(Phdr) & header, bool is_debugged);

  [[nodiscard]] AddressRange memory() const { return memory_; }
  /// The code from this address to the end of the segment.
  [[nodiscard]] std::span<const std::uint8_t> from(std::uintptr_t address) const;

 private:
  AddressRange memory_;
  std::vector<std::uint8_t> from_file_;
};

/// The sites, in order of address. Only functions that the unwind tables list and that decode from end to end are
/// searched, so data among the code is never taken for an instruction.
std::vector<TrapSite> find_sites(const dl_phdr_info& module, const CodeSegment& code);

}  // namespace eggshell::detail::traps
