#include "unmodified/posix/descriptors.hpp"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace eggshell::detail::posix {

std::vector<int> open_descriptors() {
  std::vector<int> open;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", error))
    open.push_back(std::stoi(entry.path().filename()));
  // Listing the directory used a descriptor, which is closed again by now.
  std::erase_if(open, [](int descriptor) { return fcntl(descriptor, F_GETFD) < 0; });
  std::ranges::sort(open);
  return open;
}

void Descriptors::note_inherited() {
  inherited_.clear();
  standard_streams_.clear();
  for (const int descriptor : open_descriptors()) {
    struct stat status{};
    if (fstat(descriptor, &status) != 0 || !(S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode))) continue;
    (descriptor <= STDERR_FILENO ? standard_streams_ : inherited_).push_back({status.st_dev, status.st_ino});
  }
}

bool Descriptors::is_channel(int descriptor) const {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return false;
  const bool is_event = (status.st_mode & S_IFMT) == 0;
  return (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) || is_event) &&
         std::ranges::count(standard_streams_, Identity{status.st_dev, status.st_ino}) == 0;
}

bool Descriptors::is_private(int descriptor) const {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return true;
  if (!is_channel(descriptor) || std::ranges::count(inherited_, Identity{status.st_dev, status.st_ino}) != 0)
    return false;
  std::error_code error;
  const std::string kind = std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), error);
  if (kind == "anon_inode:[eventpoll]") {
    std::ifstream members("/proc/self/fdinfo/" + std::to_string(descriptor));
    int member = 0;
    for (std::string word; members >> word;) {
      if (word == "tfd:" && members >> member && !is_private(member)) return false;
    }
    return true;
  }
  ucred peer{};
  int listens = 0;
  socklen_t peer_size = sizeof peer;
  socklen_t flag_size = sizeof listens;
  const bool is_own_pair = getsockopt(descriptor, SOL_SOCKET, SO_PEERCRED, &peer, &peer_size) == 0 &&
                           peer.pid == getpid() &&
                           getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, &listens, &flag_size) == 0 && listens == 0;
  return kind.starts_with("pipe:") || kind == "anon_inode:[eventfd]" || is_own_pair;
}

void Descriptors::fire_timers(std::chrono::nanoseconds now) {
  for (Timer& timer : timers) {
    if (!timer.due || *timer.due > now) continue;
    const bool repeats = timer.period.count() != 0;
    const auto expiries = repeats ? (now - *timer.due) / timer.period + 1 : 1;
    eventfd_write(timer.descriptor, static_cast<eventfd_t>(expiries));
    timer.due = repeats ? std::optional(*timer.due + expiries * timer.period) : std::nullopt;
  }
}

}  // namespace eggshell::detail::posix
