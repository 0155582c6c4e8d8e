#include "unmodified/posix/channel_order.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <optional>

#include "runtime/tsan.hpp"

namespace eggshell::detail::posix {
namespace {

std::optional<struct stat> status_of_descriptor(int descriptor) {
  struct stat status{};
  const int saved = errno;
  const bool is_open = fstat(descriptor, &status) == 0;
  errno = saved;
  return is_open ? std::optional(status) : std::nullopt;
}

}  // namespace

void ChannelOrder::begin_run() { *this = {}; }

ChannelOrder::Channel ChannelOrder::channel_of(int descriptor) const {
  const std::optional<struct stat> status = tsan::follows_order() ? status_of_descriptor(descriptor) : std::nullopt;
  if (!status) return {};
  if (S_ISFIFO(status->st_mode)) return {Kind::pipe, status->st_ino};
  if (S_ISREG(status->st_mode)) return {descriptor > STDERR_FILENO ? Kind::files : Kind::none};
  if (S_ISSOCK(status->st_mode)) {
    const auto pair = paired_sockets_.find(status->st_ino);
    return pair != paired_sockets_.end() ? pair->second : Channel{Kind::sockets};
  }
  if ((status->st_mode & S_IFMT) != 0) return {};
  const auto event = events_.find(descriptor);
  return event != events_.end() ? event->second : Channel{Kind::anonymous};
}

void ChannelOrder::note_socket_pair(int first, int second) {
  if (!tsan::follows_order()) return;
  ++made_;
  for (const int descriptor : {first, second}) {
    if (const auto status = status_of_descriptor(descriptor))
      paired_sockets_[status->st_ino] = {Kind::socket_pair, made_};
  }
}

void ChannelOrder::note_event(int descriptor) {
  if (!tsan::follows_order()) return;
  watched_.insert(events_[descriptor] = {Kind::event, ++made_});
}

void ChannelOrder::note_watched(int descriptor) {
  if (const Channel channel = channel_of(descriptor); channel.kind != Kind::none) watched_.insert(channel);
}

void ChannelOrder::note_closing(int descriptor) { events_.erase(descriptor); }

void ChannelOrder::release(int descriptor) {
  if (const Channel channel = channel_of(descriptor); channel.kind != Kind::none) tsan::release(place_of(channel));
}

void ChannelOrder::acquire(int descriptor) {
  const Channel channel = channel_of(descriptor);
  if (channel.kind == Kind::none) return;
  tsan::acquire(place_of(channel));
  if (channel.kind == Kind::event) tsan::acquire(place_of({Kind::anonymous}));
  if (channel.kind != Kind::anonymous) return;
  for (const Channel& watched : watched_) tsan::acquire(place_of(watched));
}

}  // namespace eggshell::detail::posix
