#pragma once

#include <atomic>
#include <set>

#include "base/mapping.hpp"
#include "unmodified/launch/file_ledger.hpp"
#include "unmodified/posix/name_watch.hpp"

namespace eggshell::detail::preload {

/// Decides which files are the run's own, and fills the `FileLedger`. Every path is absolute, with no symbolic link
/// among its directories.
class FileTracker final : public posix::NameWatch {
 public:
  explicit FileTracker(int ledger);

  /// Null unless the caller is the program's own code in a run, or in a child that a run has forked.
  static FileTracker* for_caller();

  /// Removes what earlier runs have created.
  void begin_run();
  void end_run();
  void undo() const { ledger_.undo(); }

  /// Runs that are made side by side would see one another's files. While this is set, a run that is about to change
  /// the file system is refused instead, and `needs_one_job` becomes true in every process.
  bool has_parallel_runs = false;
  [[nodiscard]] bool needs_one_job() const { return *needs_one_job_.as<std::atomic<bool>>(); }

  void before_change() override;
  void note_created(const std::string& path) override;
  void note_status(const char* name, const struct stat& status) override;
  void note_removed(const std::string& path);
  /// `replaces` says that something was at `to` before.
  void note_renamed(const std::string& from, const std::string& to, bool replaces);
  /// The run has read a regular file, or its size.
  void note_observed(const std::string& path, const struct stat& status);
  /// The run has emptied a file. That is harmless unless it has seen the old content, since each run then writes anew.
  void note_emptied(const std::string& path);
  /// The run may have changed part of a file.
  void note_changed(const std::string& path);

 private:
  FileLedger ledger_;
  Mapping needs_one_job_;
  /// The process that is making a run, or zero.
  pid_t runner_ = 0;
  std::set<std::string> created_;
  std::set<std::string> emptied_;
  std::set<std::string> observed_;
  /// The run has removed what was at these paths before. What it puts there is kept, as an emptied file is.
  std::set<std::string> replaced_;
  /// The working directory, and its entries before the first run.
  std::string directory_;
  std::vector<std::string> names_;
  /// The page faults of this process's finished children, as the run began.
  long childrens_faults_ = 0;
};

}  // namespace eggshell::detail::preload
