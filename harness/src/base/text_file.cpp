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
    if (bytes.size() > max_file_size) throw bad_token("it is too large: the limit is 16 MiB");
  }
  return bytes;
}

namespace {

[[noreturn]] void fail_to_save(const std::filesystem::path& path, int error) {
  throw std::filesystem::filesystem_error("cannot save", path, std::error_code(error, std::generic_category()));
}

/// Writes all of `content`, and closes the file. Returns 0, or the first error.
int write_and_close(int file, std::string_view content) {
  if (file < 0) return errno;
  int error = 0;
  while (error == 0 && !content.empty()) {
    const ssize_t count = write(file, content.data(), content.size());
    if (count > 0) content.remove_prefix(static_cast<std::size_t>(count));
    if (count == 0) error = ENOSPC;
    if (count < 0 && errno != EINTR) error = errno;
  }
  // A pipe or a device cannot be synchronised, and says so with EINVAL.
  if (error == 0 && fsync(file) != 0 && errno != EINVAL) error = errno;
  return close(file) != 0 && error == 0 ? errno : error;
}

/// Writes a draft beside `path`, and lets `publish` give it that name. Returns 0, or the first error.
template <class Publish>
int write_whole(const std::filesystem::path& path, std::string_view content, const Publish& publish) {
  const std::filesystem::path draft =
      path.parent_path() / ('.' + path.filename().string().substr(0, 200) + ".draft-" + std::to_string(getpid()));
  int error = write_and_close(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666), content);
  if (error == 0 && !publish(draft.c_str())) error = errno;
  unlink(draft.c_str());
  return error;
}

/// Whether `path` is a device, a pipe or a name for an open descriptor. A rename would put a file in its place.
bool is_stream(const std::filesystem::path& path) {
  std::error_code error;
  const std::string& name = path.native();
  return std::filesystem::is_other(path, error) ||
         (is_symlink(path, error) && (name.starts_with("/dev/") || name.starts_with("/proc/")));
}

}  // namespace

bool create_file(const std::filesystem::path& path, std::string_view content) {
  // Neither way replaces a file that is there. Not every file system has both.
  const int error = write_whole(path, content, [&](const char* draft) {
    return renameat2(AT_FDCWD, draft, AT_FDCWD, path.c_str(), RENAME_NOREPLACE) == 0 || link(draft, path.c_str()) == 0;
  });
  if (error != 0 && error != EEXIST) fail_to_save(path, error);
  return error == 0;
}

void replace_file(const std::filesystem::path& path, std::string_view content) {
  const int error =
      is_stream(path) ? write_and_close(open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC), content)
                      : write_whole(path, content, [&](const char* draft) { return rename(draft, path.c_str()) == 0; });
  if (error != 0) fail_to_save(path, error);
}

}  // namespace eggshell::detail
