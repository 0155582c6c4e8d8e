#pragma once

// Saves a search's progress so that it can be resumed. The format is in docs/reference/formats.md.

#include "workers/supervisor.hpp"

namespace eggshell::detail {

/// The file that `options::checkpoint` names.
/// It records the options and the build, and is accepted only by a search with the same ones.
class Checkpoint {
 public:
  explicit Checkpoint(const options& settings);

  /// Does nothing if there is no file. Throws std::invalid_argument, and leaves the file alone, if it is damaged or of
  /// another search or build.
  void load(SearchResults& results) const;
  /// Replaces the file whole or not at all. Throws std::filesystem::filesystem_error.
  void save(const SearchResults& results) const;

 private:
  std::string path_;
  std::string search_;
};

}  // namespace eggshell::detail
