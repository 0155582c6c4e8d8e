#pragma once

// Helpers for file descriptors that are passed between processes.

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <string>
#include <system_error>

namespace eggshell::detail {

/// Duplicates a descriptor to a high number if it can, because programs count on the low ones, and some close them
/// blindly. The copy is closed on exec. The result is negative on failure.
inline int copy_out_of_the_way(int descriptor) {
  constexpr int high = 900;
  const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, high);
  return copy >= 0 ? copy : fcntl(descriptor, F_DUPFD_CLOEXEC, 3);
}

/// Makes a file in memory with this content, and returns a descriptor at its start, which the caller must close. It
/// stays open across exec. Throws std::system_error.
inline int memory_file_of(std::string_view content) {
  const int descriptor = memfd_create("eggshell", 0);
  for (std::size_t done = 0; descriptor < 0 || done < content.size();) {
    const ssize_t written = pwrite(descriptor, content.data() + done, content.size() - done, static_cast<off_t>(done));
    if (written < 0) throw std::system_error(errno, std::generic_category(), "cannot make a file in memory");
    done += static_cast<std::size_t>(written);
  }
  return descriptor;
}

/// Reads until the end of the file or the first error, which is not reported.
inline std::string read_to_end(int descriptor) {
  std::string content;
  std::array<char, 1U << 14U> block{};
  for (ssize_t got = 0; (got = read(descriptor, block.data(), block.size())) > 0;)
    content.append(block.data(), static_cast<std::size_t>(got));
  return content;
}

}  // namespace eggshell::detail
