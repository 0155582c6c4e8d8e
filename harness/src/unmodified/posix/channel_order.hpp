#pragma once

// The happens-before edges that descriptors give to the race detector. As in ThreadSanitizer, a write happens before
// each later read of the same channel, and a use of one channel orders nothing for another.

#include <sys/types.h>

#include <cstdint>
#include <map>
#include <set>

namespace eggshell::detail::posix {

/// The channels of one run. A channel is a pipe, a pair of sockets or an eventfd. All other sockets are one channel,
/// since we cannot tell which are connected, and so are all regular files. The functions do nothing unless races are
/// being detected, and they keep errno.
class ChannelOrder {
 public:
  void begin_run();

  // Call these once the kernel has made the descriptors.
  void note_socket_pair(int first, int second);
  void note_event(int descriptor);
  /// The descriptor has been added to an epoll set.
  void note_watched(int descriptor);
  /// Call this before the descriptor is closed.
  void note_closing(int descriptor);

  /// What the running thread has done so far happens before whatever follows a later `acquire` of the channel.
  void release(int descriptor);
  void acquire(int descriptor);

 private:
  /// All events and epoll sets have one inode, so an eventfd is known by the number that it was made with. Any other
  /// descriptor with that inode is `anonymous`: it may be an epoll set, or a copy of any eventfd.
  enum class Kind : std::uint8_t { none, pipe, socket_pair, event, anonymous, sockets, files };
  struct Channel {
    Kind kind = Kind::none;
    std::uint64_t number = 0;
    auto operator<=>(const Channel&) const = default;
  };

  [[nodiscard]] Channel channel_of(int descriptor) const;
  /// The address at which the channel's users synchronise.
  const Channel& place_of(Channel channel) { return *places_.insert(channel).first; }

  std::set<Channel> places_;
  /// What an `anonymous` descriptor may have heard from: each eventfd, and each member of an epoll set.
  std::set<Channel> watched_;
  std::map<ino_t, Channel> paired_sockets_;
  std::map<int, Channel> events_;
  std::uint64_t made_ = 0;
};

}  // namespace eggshell::detail::posix
