#pragma once

// Inspects an executable before it is launched.

#include <cstdint>
#include <string>

namespace eggshell::detail {

/// The file that a shell would run for `name`. Throws BadInput.
std::string find_executable(const std::string& name);

/// Why a library that is preloaded could not control this file, such as "is linked statically". Empty if it could.
std::string obstacle_in(const std::string& path);

enum class Sanitizer : std::uint8_t { none, thread, address };

/// The sanitizer with which a file that has no obstacle was built.
Sanitizer sanitizer_of(const std::string& path);

}  // namespace eggshell::detail
