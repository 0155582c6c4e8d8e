#pragma once

// Reads and writes whole files, such as saved schedules. A file is written under a temporary name and then renamed, so
// a reader never sees a part of one.

#include <filesystem>
#include <string>

namespace eggshell::detail {

inline constexpr std::size_t max_file_size = std::size_t{16} << 20U;

/// The bytes of a file. Throws bad_token if it cannot be read or is larger than `max_file_size`.
std::string read_file(const std::filesystem::path& path);

/// Makes `path` appear whole or not at all. Returns false if it exists. Throws std::filesystem::filesystem_error.
bool create_file(const std::filesystem::path& path, std::string_view content);
/// The same as `create_file`, but it replaces a file that exists.
void replace_file(const std::filesystem::path& path, std::string_view content);

}  // namespace eggshell::detail
