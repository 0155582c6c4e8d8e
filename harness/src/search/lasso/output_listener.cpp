#include "search/lasso/output_listener.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <tuple>
#include <utility>

#include "base/memory_file.hpp"

namespace eggshell::detail {
namespace {

constexpr off_t file_size = off_t{64} << 20U;
constexpr std::array streams{STDOUT_FILENO, STDERR_FILENO};

void flush_streams() {
  std::ignore = std::fflush(stdout);
  std::ignore = std::fflush(stderr);
}

}  // namespace

OutputListener::OutputListener() {
  flush_streams();
  const int low = memfd_create("eggshell-output", MFD_ALLOW_SEALING);
  file_ = copy_out_of_the_way(low);
  close(low);
  if (ftruncate(file_, file_size) != 0) return;
  fcntl(file_, F_ADD_SEALS, F_SEAL_GROW);
  for (std::size_t index = 0; index < streams.size(); ++index) {
    // A stream that the program has pointed elsewhere is the program's business.
    if (struct stat status{}; fstat(streams[index], &status) != 0 || !S_ISCHR(status.st_mode)) continue;
    originals_[index] = copy_out_of_the_way(streams[index]);
    dup2(file_, streams[index]);
  }
}

void OutputListener::look() {
  if (file_ < 0 || lseek(file_, 0, SEEK_CUR) <= 0) return;
  has_heard_ = true;
  stop();
}

bool OutputListener::has_heard_anything() {
  flush_streams();
  look();
  return has_heard_;
}

void OutputListener::stop() {
  for (std::size_t index = 0; index < streams.size(); ++index) {
    if (originals_[index] < 0) continue;
    dup2(originals_[index], streams[index]);
    close(std::exchange(originals_[index], -1));
  }
  if (file_ >= 0) close(std::exchange(file_, -1));
}

}  // namespace eggshell::detail
