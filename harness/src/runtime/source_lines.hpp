#pragma once

#include <eggshell/detail/cell.hpp>
#include <span>
#include <string>

namespace eggshell::detail {

struct SourceLine {
  std::string file;
  std::uint32_t line = 0;  ///< Zero if it is not known.
};

/// Whether the site is missing, or lies in the standard library or in eggshell's own headers.
bool is_library_site(Site site);

/// The innermost frame of the running stack that is the user's. It takes debug information.
SourceLine find_users_line();
/// The same for a stack that was recorded, innermost first and padded with zeros.
SourceLine find_users_line(std::span<const std::uintptr_t> stack);

}  // namespace eggshell::detail
