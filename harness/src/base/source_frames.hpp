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

}  // namespace eggshell::detail
