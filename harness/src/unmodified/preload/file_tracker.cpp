#include "unmodified/preload/file_tracker.hpp"

#include <sys/resource.h>

#include <filesystem>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::preload {
namespace {

/// This grows whenever a child is reaped, however it was started.
long faults_of_children() {
  rusage usage{};
  getrusage(RUSAGE_CHILDREN, &usage);
  return usage.ru_minflt;
}

}  // namespace

FileTracker::FileTracker(int ledger)
    : ledger_(ledger), needs_one_job_(sizeof(std::atomic<bool>), Mapping::Sharing::with_children) {
  fcntl(ledger, F_SETFD, FD_CLOEXEC);
  // `current_path` would give a block of the program's heap to our own `free`.
  std::error_code error;
  directory_ = std::filesystem::read_symlink("/proc/self/cwd", error);
  names_ = FileLedger::names_in(directory_);
  installed = this;
}

FileTracker* FileTracker::for_caller() {
  auto* tracker = static_cast<FileTracker*>(installed);
  if (tracker == nullptr || tracker->runner_ == 0 || thread_state.code != Code::users) return nullptr;
  return posix::is_controlled() || getpid() != tracker->runner_ ? tracker : nullptr;
}

void FileTracker::begin_run() {
  if (!has_parallel_runs) ledger_.undo();
  runner_ = getpid();
  created_.clear();
  emptied_.clear();
  observed_.clear();
  replaced_.clear();
  childrens_faults_ = faults_of_children();
}

void FileTracker::end_run() {
  runner_ = 0;
  if (faults_of_children() == childrens_faults_) return;
  // With several jobs the ledger is read only at the end, so one entry from each worker is enough.
  if (!has_parallel_runs || childrens_faults_ == 0) ledger_.add_listing(directory_, names_);
}

void FileTracker::before_change() {
  if (!has_parallel_runs) return;
  *needs_one_job_.as<std::atomic<bool>>() = true;
  // A forked child cannot end the run, but the search will be made again whatever comes of this one.
  if (Runtime::active() == nullptr) _exit(1);
  Runtime::active()->refuse("the program changes files, so its runs cannot be made side by side");
}

void FileTracker::note_created(const std::string& path) {
  struct stat status{};
  if (lstat(path.c_str(), &status) != 0) return;
  if (replaced_.contains(path)) {
    emptied_.insert(path);
    return;
  }
  created_.insert(path);
  ledger_.add(FileLedger::Event::created, path, status);
}

void FileTracker::note_removed(const std::string& path) {
  if (created_.erase(path) != 0) {
    ledger_.add(FileLedger::Event::removed, path);
  } else if (replaced_.insert(path).second) {
    ledger_.add(observed_.contains(path) ? FileLedger::Event::changed : FileLedger::Event::replaced, path);
  }
}

void FileTracker::note_renamed(const std::string& from, const std::string& to, bool replaces) {
  if (from == to) return;
  std::vector<std::string> contents;
  for (auto each = created_.lower_bound(from + '/'); each != created_.end() && each->starts_with(from + '/'); ++each)
    contents.push_back(each->substr(from.size()));
  // The data that was at `from` would be lost if `to` were removed.
  note_changed(from);
  if (replaces) note_removed(to);
  contents.emplace_back();
  for (const std::string& rest : contents) {
    note_removed(from + rest);
    note_created(to + rest);
  }
}

void FileTracker::note_observed(const std::string& path, const struct stat& status) {
  if (has_parallel_runs || created_.contains(path) || emptied_.contains(path) || !observed_.insert(path).second) return;
  ledger_.add(FileLedger::Event::observed, path, status);
}

void FileTracker::note_emptied(const std::string& path) {
  observed_.contains(path) ? note_changed(path) : void(emptied_.insert(path));
}

void FileTracker::note_changed(const std::string& path) {
  if (!created_.contains(path) && !emptied_.contains(path)) ledger_.add(FileLedger::Event::changed, path);
}

}  // namespace eggshell::detail::preload
