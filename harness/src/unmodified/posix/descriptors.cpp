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

namespace {

/// What /proc calls the descriptor, such as "anon_inode:[eventfd]".
std::string kind_of_descriptor(int descriptor) {
  std::error_code error;
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), error);
}

}  // namespace

// All eventfds have one inode, but only copies share their flags.
bool is_copy_of_event(int event, int other) {
  if (event == other) return true;
  const int flags = fcntl(event, F_GETFL);
  if (flags < 0 || fcntl(other, F_GETFL) != flags) return false;
  fcntl(event, F_SETFL, flags ^ O_NONBLOCK);
  const bool follows = fcntl(other, F_GETFL) != flags;
  fcntl(event, F_SETFL, flags);
  return follows;
}

std::optional<int> other_copy_of_event(int event) {
  const std::vector<int> open = open_descriptors();
  const auto found =
      std::ranges::find_if(open, [&](int other) { return other != event && is_copy_of_event(event, other); });
  return found != open.end() ? std::optional(*found) : std::nullopt;
}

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
  const std::string kind = kind_of_descriptor(descriptor);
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

bool Descriptors::Timer::can_end_wait(std::span<const pollfd> awaited) const {
  return std::ranges::any_of(awaited, [&](const pollfd& each) {
    return (each.events & POLLIN) != 0 && (is_copy_of_event(descriptor, each.fd) ||
                                           (is_watched && kind_of_descriptor(each.fd) == "anon_inode:[eventpoll]"));
  });
}

Descriptors::Timer* Descriptors::find_timer(int descriptor) {
  const auto found =
      std::ranges::find_if(timers, [&](const Timer& timer) { return is_copy_of_event(timer.descriptor, descriptor); });
  return found == timers.end() ? nullptr : &*found;
}

void Descriptors::forget_timer(int descriptor) {
  const auto timer = std::ranges::find(timers, descriptor, &Timer::descriptor);
  if (timer == timers.end()) return;
  if (const std::optional<int> copy = other_copy_of_event(descriptor)) {
    timer->descriptor = *copy;
  } else {
    timers.erase(timer);
  }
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
