#pragma once

// Keeps failures as files, so that they become regression tests. A directory of such files is a corpus, and
// `options::corpus` runs its schedules before a search.
//
//     const eggshell::result result = eggshell::check(test, {.corpus = "corpus"});
//     if (const eggshell::failure* failed = result.first_failure()) eggshell::save(*failed, "corpus");

#include <eggshell/check.hpp>

namespace eggshell {

/// Writes a failure as a small text file, whole or not at all, and returns its path. `place` is a directory, or a file
/// whose name ends in ".eggshell". Saving the same failure again does nothing.
/// Throws std::filesystem::filesystem_error, also if a different file is in the way. Throws bad_token for a
/// failure that has no token, as one of `sometimes` has not.
std::string save(const failure& failed, const std::string& place);

/// Returns the token in the file that the argument names or, if there is no such file, in the argument itself, where it
/// may be quoted or wrapped over lines. Throws bad_token.
[[nodiscard]] std::string load(const std::string& token_or_file);

/// One file of a corpus: its path, and the token in it.
struct saved_schedule {
  std::string file;
  std::string token;
};

/// Reads every ".eggshell" file of a directory, in the order of their names. A directory that does not exist counts as
/// empty. Throws bad_token.
[[nodiscard]] std::vector<saved_schedule> load_corpus(const std::string& directory);

}  // namespace eggshell
