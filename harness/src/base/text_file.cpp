#include "base/text_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <eggshell/check.hpp>
#include <fstream>

namespace eggshell::detail {

std::string read_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw bad_token("it cannot be read: " + std::string(std::strerror(errno)));
  if (std::filesystem::is_directory(path)) throw bad_token("it is a directory");
  std::string bytes;
  for (std::array<char, 4096> block{}; file.read(block.data(), block.size()).gcount() > 0;) {
    bytes.append(block.data(), static_cast<std::size_t>(file.gcount()));
    if (bytes.size() > max_file_size) throw bad_token("it is too large: a saved schedule has 16 MiB at most");
  }
  return bytes;
}

namespace {

/// Writes a draft beside `path`, and lets `publish` give it that name.
template <class Publish>
bool write_whole(const std::filesystem::path& path, std::string_view content, const Publish& publish) {
  const std::filesystem::path draft =
      path.parent_path() / ('.' + path.filename().string().substr(0, 200) + ".draft-" + std::to_string(getpid()));
  const int file = open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  bool written = file >= 0;
  while (written && !content.empty()) {
    const ssize_t count = write(file, content.data(), content.size());
    written = count > 0;
    if (written) content.remove_prefix(static_cast<std::size_t>(count));
  }
  written = written && fsync(file) == 0 && publish(draft.c_str());
  const int error = errno;
  if (file >= 0) close(file);
  unlink(draft.c_str());
  if (!written && error != EEXIST)
    throw std::filesystem::filesystem_error("cannot save", path, std::error_code(error, std::generic_category()));
  return written;
}

}  // namespace

bool create_file(const std::filesystem::path& path, std::string_view content) {
  // Neither way replaces a file that is there. Not every file system has both.
  return write_whole(path, content, [&](const char* draft) {
    return renameat2(AT_FDCWD, draft, AT_FDCWD, path.c_str(), RENAME_NOREPLACE) == 0 || link(draft, path.c_str()) == 0;
  });
}

void replace_file(const std::filesystem::path& path, std::string_view content) {
  write_whole(path, content, [&](const char* draft) { return rename(draft, path.c_str()) == 0; });
}

}  // namespace eggshell::detail
