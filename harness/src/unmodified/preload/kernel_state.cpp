#include "unmodified/preload/kernel_state.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <charconv>

#include "unmodified/launch/launch_request.hpp"
#include "unmodified/posix/descriptors.hpp"

namespace eggshell::detail::preload {
namespace {

int open_out_of_the_way(const char* path, int flags) {
  const int low = open(path, flags);
  const int high = copy_out_of_the_way(low);
  close(low);
  return high;
}

}  // namespace

KernelState::KernelState()
    : owner_(getpid()),
      // Each process reads the input at an offset of its own.
      standard_streams_{open_out_of_the_way("/proc/self/fd/0", O_RDONLY), copy_out_of_the_way(STDOUT_FILENO),
                        copy_out_of_the_way(STDERR_FILENO)},
      directory_(open_out_of_the_way(".", O_PATH)),
      statistics_(open_out_of_the_way("/proc/self/statm", O_RDONLY)),
      kept_(posix::open_descriptors()),
      creation_mask_(umask(0)) {
  sigprocmask(SIG_SETMASK, nullptr, &blocked_);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
}

std::uint64_t KernelState::mapped_pages() const {
  std::array<char, 32> text{};
  std::uint64_t pages = 0;
  if (pread(statistics_, text.data(), text.size(), 0) > 0) std::from_chars(text.begin(), text.end(), pages);
  return pages;
}

void KernelState::restore() {
  sigprocmask(SIG_SETMASK, &blocked_, nullptr);
  std::ignore = fchdir(directory_);
  umask(creation_mask_);
  unsigned next = 0;
  for (const int descriptor : kept_) {
    if (next < static_cast<unsigned>(descriptor)) close_range(next, static_cast<unsigned>(descriptor) - 1, 0);
    next = static_cast<unsigned>(descriptor) + 1;
  }
  close_range(next, ~0U, 0);
  for (int stream = 0; const int saved : standard_streams_) dup2(saved, stream++);
  lseek(STDIN_FILENO, 0, SEEK_SET);
}

}  // namespace eggshell::detail::preload
