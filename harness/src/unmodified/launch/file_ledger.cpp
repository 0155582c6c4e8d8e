#include "unmodified/launch/file_ledger.hpp"

#include <algorithm>
#include <filesystem>
#include <map>

#include "base/archive.hpp"
#include "base/memory_file.hpp"

namespace eggshell::detail {
namespace {

bool is_same_inode(const struct stat& one, const struct stat& other) {
  return one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

bool is_unchanged_file(const std::string& path, const struct stat& before) {
  struct stat now{};
  return stat(path.c_str(), &now) == 0 && is_same_inode(now, before) && now.st_size == before.st_size &&
         now.st_mtim.tv_sec == before.st_mtim.tv_sec && now.st_mtim.tv_nsec == before.st_mtim.tv_nsec;
}

/// Returns false if the file that was created is still there.
bool remove_created_file(const std::string& path, const struct stat& created) {
  struct stat now{};
  if (lstat(path.c_str(), &now) != 0) return true;
  return is_same_inode(now, created) && (S_ISDIR(now.st_mode) ? rmdir(path.c_str()) : unlink(path.c_str())) == 0;
}

}  // namespace

int FileLedger::create() {
  const int low = memory_file_of("");
  const int high = copy_out_of_the_way(low);
  close(low);
  fcntl(high, F_SETFD, 0);
  return high;
}

void FileLedger::add(Event event, const std::string& path, const struct stat& status) const {
  append({event, path, status});
}

void FileLedger::add_listing(const std::string& directory, const std::vector<std::string>& names) const {
  append({.event = Event::listed, .path = directory, .names = names});
}

std::vector<std::string> FileLedger::names_in(const std::string& directory) {
  std::vector<std::string> names;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(directory, error))
    names.push_back(entry.path().filename());
  std::ranges::sort(names);
  return names;
}

bool FileLedger::is_lasting(const Entry& entry) {
  struct stat status{};
  if (entry.event == Event::replaced) return lstat(entry.path.c_str(), &status) != 0;
  if (entry.event == Event::observed) return !is_unchanged_file(entry.path, entry.status);
  return entry.event == Event::changed;
}

void FileLedger::append(const Entry& entry) const {
  // One write, so that an entry is whole even if the writer is killed or a forked child writes too.
  const std::string bytes = packed(packed(entry));
  fcntl(descriptor_, F_SETFL, O_APPEND);
  std::ignore = write(descriptor_, bytes.data(), bytes.size());
}

std::vector<FileLedger::Entry> FileLedger::entries() const {
  if (lseek(descriptor_, 0, SEEK_END) <= 0) return {};
  lseek(descriptor_, 0, SEEK_SET);
  const std::string bytes = read_to_end(descriptor_);
  std::vector<Entry> all;
  for (std::string_view rest = bytes; rest.size() >= sizeof(std::size_t);) {
    const auto size = unpacked<std::size_t>(rest);
    rest.remove_prefix(sizeof size);
    if (size > rest.size()) break;
    all.push_back(unpacked<Entry>(rest.substr(0, size)));
    rest.remove_prefix(size);
  }
  return all;
}

void FileLedger::undo() const {
  const std::vector<Entry> all = entries();
  if (all.empty()) return;
  std::string lasting;
  // In this order a directory follows its contents.
  std::map<std::string, struct stat, std::greater<>> created;
  for (const Entry& entry : all) {
    if (entry.event == Event::created) created[entry.path] = entry.status;
    if (entry.event == Event::removed) created.erase(entry.path);
    if (lasting.empty() && is_lasting(entry)) lasting = entry.path;
  }
  if (!lasting.empty()) created.clear();
  for (const auto& [path, status] : created) {
    if (!remove_created_file(path, status) && lasting.empty()) lasting = path;
  }
  for (const Entry& entry : all) {
    if (lasting.empty() && entry.event == Event::listed && names_in(entry.path) != entry.names) lasting = entry.path;
  }
  std::ignore = ftruncate(descriptor_, 0);
  if (!lasting.empty()) add(Event::changed, lasting);
}

std::string FileLedger::lasting_effect() const {
  const std::vector<Entry> all = entries();
  return all.empty() ? "" : all.front().path;
}

}  // namespace eggshell::detail
