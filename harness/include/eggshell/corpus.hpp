#pragma once

// Failures kept as files, so that they become regression tests. `options::corpus` runs them before a search.

#include <eggshell/check.hpp>

namespace eggshell {

/// Writes a failure as a small text file, whole or not at all, and returns its path. `place` is a directory, or a file
/// whose name ends in ".eggshell". Saving the same failure again does nothing.
/// Throws std::filesystem::filesystem_error, also if a different file is in the way.
std::string save(const failure& failed, const std::string& place);

/// The token in a file, or in the text itself, where it may be quoted or wrapped. Throws bad_token.
[[nodiscard]] std::string load(const std::string& token_or_file);

struct saved_schedule {
  std::string file;
  std::string token;
};

/// Every ".eggshell" file of a directory, by name. One that does not exist has none. Throws bad_token.
[[nodiscard]] std::vector<saved_schedule> load_corpus(const std::string& directory);

}  // namespace eggshell
