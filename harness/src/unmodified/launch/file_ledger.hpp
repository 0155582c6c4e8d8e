#pragma once

// Keeps the files of one run from affecting the next. The preloaded library records what a run creates
// (../preload/files.cpp), and that is removed before the next run. The record is a file in memory that the launcher
// owns, so it outlives a worker that is killed.
//
// Invariants, which keep the user's data safe:
// - Nothing is removed unless a run created it and it is still the same file. A directory must also be empty.
// - No file's content is ever changed or restored.
// - Once a run has changed what was there before, nothing more is removed. A new file may hold the only copy of the old
//   one's data, as after `gzip FILE`.

#include <sys/stat.h>

#include <cstdint>
#include <string>
#include <vector>

namespace eggshell::detail {

/// A view of the record. Only one process may use it at a time, apart from `add`.
class FileLedger {
 public:
  enum class Event : std::uint8_t {
    created,   ///< The path is a run's own.
    removed,   ///< A path of a run's own is gone.
    observed,  ///< A run has read a file that was there before. It must be the same after the run.
    replaced,  ///< A run has removed what was there before. Something must be in its place after the run.
    listed,    ///< A run has started a command, which we cannot follow. The directory must gain and lose no entry.
    changed,   ///< A run has left an effect that cannot be undone.
  };

  /// The descriptor is borrowed.
  explicit FileLedger(int descriptor) : descriptor_(descriptor) {}

  /// Makes an empty record, whose descriptor stays open across exec. The caller must close it.
  static int create();

  /// `path` is absolute, and `status` describes the file as it is now.
  void add(Event event, const std::string& path, const struct stat& status = {}) const;
  /// Adds `Event::listed`. `names` is what `names_in` gave before the first run.
  void add_listing(const std::string& directory, const std::vector<std::string>& names) const;
  /// The entries of a directory, in order.
  static std::vector<std::string> names_in(const std::string& directory);
  /// Removes what the runs have created. Call it when no run is in progress.
  void undo() const;
  /// The first path at which a run has left an effect, or an empty string. Call `undo` first.
  [[nodiscard]] std::string lasting_effect() const;

 private:
  struct Entry {
    Event event = Event::changed;
    std::string path;
    struct stat status{};
    std::vector<std::string> names = {};
  };

  void append(const Entry& entry) const;
  /// Whether the entry shows an effect that removing the run's own files will not undo.
  static bool is_lasting(const Entry& entry);
  [[nodiscard]] std::vector<Entry> entries() const;

  int descriptor_;
};

}  // namespace eggshell::detail
