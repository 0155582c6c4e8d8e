#pragma once

// All the frames of an address, the libraries' too. See source_lines.hpp, whose source file defines this.

#include <cstdint>
#include <string>
#include <vector>

namespace eggshell::detail {

struct SourceFrame {
  std::string function;  ///< Demangled, with its parameters. Empty if it is not known.
  std::string file = {};
  std::uint32_t line = 0;
  bool is_users = false;
};

/// The functions that are running at an address, innermost first. There is at least one.
std::vector<SourceFrame> source_frames_at(std::uintptr_t address);
/// The demangled symbol that covers the address, with its template arguments. Empty if there is none.
std::string full_symbol_at(std::uintptr_t address);
/// The plain name of the user's function whose code starts at the address. Empty for a lambda, or if there is none.
std::string users_function_starting_at(std::uintptr_t address);

/// Marks the time in which debug information is being read. See `is_reading_debug_information`.
struct DebugLookup {
  DebugLookup();
  ~DebugLookup();
  DebugLookup(const DebugLookup&) = delete;
  DebugLookup& operator=(const DebugLookup&) = delete;
};

}  // namespace eggshell::detail
