#pragma once

#include <eggshell/detail/cell.hpp>
#include <span>
#include <string>
#include <vector>

namespace eggshell::detail {

struct SourceLine {
  std::string file;
  std::uint32_t line = 0;  ///< Zero if it is not known.
  std::string function = {};
};

std::string base_name(std::string_view path);

/// Whether the site is missing, or lies in a library's headers or in eggshell's own.
bool is_library_site(Site site);

/// The innermost frame of the running stack that is the user's. With no debug information it has a function at most.
SourceLine find_users_line();
/// The same for a stack that was recorded, innermost first and padded with zeros.
SourceLine find_users_line(std::span<const std::uintptr_t> stack);
/// The library function through which the running stack last left the user's code. Empty if it is not known.
std::string find_library_call();

/// The addresses of the running stack's calls, innermost first.
std::vector<std::uintptr_t> capture_stack();
/// A line for each of the user's frames.
std::string describe_stack(std::span<const std::uintptr_t> stack);
bool is_being_debugged();
/// Such as "queue_lock", or "accounts+40" for a part of an object. Empty unless the address is in a static object.
std::string symbol_at(std::uintptr_t address);

}  // namespace eggshell::detail
