// Reading and writing pipes, sockets and events. A call that would block is made in non-blocking mode instead. If it
// cannot finish, the task waits in the runtime until the descriptor is ready, and tries again.

#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/uio.h>

#include "unmodified/posix/cancellation.hpp"
#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/polling.hpp"

namespace eggshell::detail::posix {
namespace {

bool is_tasks_channel(int descriptor) {
  if (!is_controlled()) return false;
  const tsan::IgnoreScope ignored;
  const int saved = errno;
  const bool is_channel = Process::get().descriptors.is_channel(descriptor);
  errno = saved;
  return is_channel;
}

/// The same for a function that is a cancellation point, whatever the descriptor is.
bool is_channel_after_cancellation_point(int descriptor) {
  if (is_tasks_channel(descriptor)) return true;
  pass_cancellation_point();
  return false;
}

bool keeps_message_bounds(int descriptor) {
  int type = SOCK_STREAM;
  socklen_t size = sizeof type;
  return getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &size) == 0 && type != SOCK_STREAM;
}

/// Tells the race detector that data has moved, or for a read that the channel has ended. `direction` is POLLIN or
/// POLLOUT.
void order_transfer(int descriptor, short direction) {
  const tsan::IgnoreScope ignored;
  ChannelOrder& order = Process::get().descriptors.order;
  direction == POLLIN ? order.acquire(descriptor) : order.release(descriptor);
}

/// Tells the race detector that a call has used the first `moved` bytes of the buffers.
void note_buffers(std::span<const iovec> pieces, ssize_t moved, short direction) {
  auto left = static_cast<std::size_t>(std::max<ssize_t>(moved, 0));
  for (auto piece = pieces.begin(); left != 0 && piece != pieces.end(); ++piece) {
    const std::size_t size = std::min(left, piece->iov_len);
    note_buffer(piece->iov_base, size, direction == POLLIN ? BufferUse::written : BufferUse::read);
    left -= size;
  }
}

/// Passes on the result of a call on a file, which is no scheduling point.
ssize_t ordering_file(int descriptor, short direction, std::span<const iovec> pieces, ssize_t moved) {
  if (moved <= 0 || !is_controlled()) return moved;
  if (direction == POLLOUT) note_buffers(pieces, moved, direction);
  if (descriptor > STDERR_FILENO) order_transfer(descriptor, direction);
  if (direction == POLLIN) note_buffers(pieces, moved, direction);
  return moved;
}

/// One call that moves data. `direction` is POLLIN or POLLOUT, and `flags` are a socket call's.
struct Transfer {
  const char* function;
  int descriptor;
  short direction;
  int flags = 0;

  /// Whether the call goes on after it has moved some of its bytes.
  [[nodiscard]] bool wants_all(const Call& call) const {
    if (direction == POLLOUT) return true;
    if ((flags & MSG_WAITALL) == 0) return false;
    return !(keeps_message_bounds(descriptor) && call.runtime.applies(Extension::linux_semantics));
  }
};

Limit socket_limit(const Call& call, const Transfer& what) {
  timeval limit{};
  socklen_t size = sizeof limit;
  getsockopt(what.descriptor, SOL_SOCKET, what.direction == POLLIN ? SO_RCVTIMEO : SO_SNDTIMEO, &limit, &size);
  const timespec span = timespec_of(std::chrono::seconds(limit.tv_sec) + std::chrono::microseconds(limit.tv_usec));
  return within(call, timerisset(&limit) ? &span : nullptr);
}

/// Advances the buffers by `count` bytes. Returns whether any are left.
bool consume(std::vector<iovec>& pieces, std::size_t count) {
  for (iovec& piece : pieces) {
    const std::size_t taken = std::min(count, piece.iov_len);
    piece = {static_cast<std::byte*>(piece.iov_base) + taken, piece.iov_len - taken};
    count -= taken;
  }
  return std::ranges::any_of(pieces, [](const iovec& piece) { return piece.iov_len != 0; });
}

/// Performs the call, with as many waits as a blocking descriptor needs. `attempt` makes the real call on a descriptor,
/// for the buffers that are left.
template <class Attempt>
ssize_t transfer(const Transfer& what, std::span<const iovec> all, const Attempt& attempt) {
  return cancellably([&](Call& call) -> ssize_t {
    io_point(call, what.function);
    const int mode = fcntl(what.descriptor, F_GETFL);
    const bool blocks = (mode & O_NONBLOCK) == 0 && (what.flags & MSG_DONTWAIT) == 0;
    const bool wants_all = what.wants_all(call);
    const Limit limit = socket_limit(call, what);
    std::vector<iovec> pieces(all.begin(), all.end());
    const std::array given{pollfd{what.descriptor, what.direction, 0}};
    std::array awaited = given;
    for (ssize_t done = 0;;) {
      const int descriptor = awaited.front().fd;
      if (blocks) fcntl(descriptor, F_SETFL, mode | O_NONBLOCK);
      const ssize_t moved = attempt(descriptor, std::span(pieces));
      const int error = errno;
      if (blocks) fcntl(descriptor, F_SETFL, mode);
      if (what.direction == POLLOUT) note_buffers(pieces, moved, POLLOUT);
      if (moved < 0) call.self.spin_detector.note_pause();
      if (moved > 0) call.runtime.fairness().note_progress();
      if (moved >= 0) order_transfer(descriptor, what.direction);
      done += std::max<ssize_t>(moved, 0);
      const bool goes_on =
          moved < 0 ? error == EAGAIN : moved > 0 && wants_all && consume(pieces, static_cast<std::size_t>(moved));
      if (blocks && goes_on && moved > 0 && what.direction == POLLIN && (what.flags & MSG_PEEK) != 0)
        call.refuse(std::string(what.function) + " with both MSG_PEEK and MSG_WAITALL");
      call.process.stir();
      if (blocks && goes_on && await_descriptors(call, what.function, awaited, limit)) continue;
      if (done == 0 && call.restarts(limit)) continue;
      return_copies(call, awaited, given);
      call.has_taken_effect = moved >= 0 || done > 0;
      after_io(call);
      if (what.direction == POLLIN) note_buffers(all, done, POLLIN);
      return call.tell(moved < 0 && done == 0 ? call.fail(call.interruption != Interruption::none ? EINTR : error)
                                              : done);
    }
  });
}

ssize_t transfer_message(const Transfer& what, msghdr& message) {
  return transfer(what, {message.msg_iov, message.msg_iovlen}, [&](int socket, std::span<iovec> pieces) {
    iovec* const given = std::exchange(message.msg_iov, pieces.data());
    const ssize_t moved =
        what.direction == POLLIN ? recvmsg(socket, &message, what.flags) : sendmsg(socket, &message, what.flags);
    message.msg_iov = given;
    // Ancillary data goes with the first bytes alone.
    if (what.direction == POLLOUT && moved > 0) message.msg_controllen = 0;
    return moved;
  });
}

ssize_t transfer_pieces(const Transfer& what, std::span<const iovec> all) {
  return transfer(what, all, [&](int descriptor, std::span<iovec> pieces) {
    return (what.direction == POLLIN ? readv : writev)(descriptor, pieces.data(), static_cast<int>(pieces.size()));
  });
}

/// `write` sends an empty datagram, where `writev` sends nothing.
ssize_t write_to_channel(int channel, iovec bytes) {
  return transfer({"write", channel, POLLOUT}, std::array{bytes}, [](int descriptor, std::span<iovec> rest) {
    const bool is_datagram = rest[0].iov_len == 0 && Runtime::active()->applies(Extension::linux_semantics);
    return is_datagram ? write(descriptor, rest[0].iov_base, 0) : writev(descriptor, rest.data(), 1);
  });
}

/// Call this before the descriptor is closed, or replaced by a copy of another.
void prepare_to_close(const Call& call, int descriptor) {
  call.process.descriptors.order.note_closing(descriptor);
  lend_to_waiters(call, descriptor);
  call.process.descriptors.forget_timer(descriptor);
  call.process.signals.forget_descriptor(descriptor);
}

/// For a call that does not block, and may make a descriptor ready.
template <class Change>
int change_channel(const char* function, int descriptor, const Change& change) {
  Call call;
  io_point(call, function);
  call.process.descriptors.order.release(descriptor);
  const int result = change(call);
  if (result < 0) call.fail(errno);
  after_io(call);
  return result;
}

}  // namespace

EGGSHELL_INTERPOSE(ssize_t, read, int descriptor, void* buffer, std::size_t size) {
  if (!is_channel_after_cancellation_point(descriptor))
    return ordering_file(descriptor, POLLIN, std::array{iovec{buffer, size}},
                         EGGSHELL_REAL(read)(descriptor, buffer, size));
  if (const auto result = read_signal_descriptor(descriptor, {static_cast<std::byte*>(buffer), size})) return *result;
  return transfer_pieces({"read", descriptor, POLLIN}, std::array{iovec{buffer, size}});
}

EGGSHELL_INTERPOSE(ssize_t, __read_chk, int descriptor, void* buffer, std::size_t size, std::size_t room) {
  return size > room ? EGGSHELL_REAL(__read_chk)(descriptor, buffer, size, room)
                     : interposed_read(descriptor, buffer, size);
}

EGGSHELL_INTERPOSE(ssize_t, write, int descriptor, void* buffer, std::size_t size) {
  if (!is_channel_after_cancellation_point(descriptor))
    return ordering_file(descriptor, POLLOUT, std::array{iovec{buffer, size}},
                         EGGSHELL_REAL(write)(descriptor, buffer, size));
  return write_to_channel(descriptor, {buffer, size});
}

EGGSHELL_INTERPOSE(ssize_t, readv, int descriptor, const iovec* pieces, int count) {
  if (!is_channel_after_cancellation_point(descriptor) || count < 0)
    return ordering_file(descriptor, POLLIN, {pieces, static_cast<std::size_t>(std::max(count, 0))},
                         EGGSHELL_REAL(readv)(descriptor, pieces, count));
  if (is_signal_descriptor(descriptor)) Call().refuse("readv on a signalfd");
  return transfer_pieces({"readv", descriptor, POLLIN}, {pieces, static_cast<std::size_t>(count)});
}

EGGSHELL_INTERPOSE(ssize_t, writev, int descriptor, const iovec* pieces, int count) {
  if (!is_channel_after_cancellation_point(descriptor) || count < 0)
    return ordering_file(descriptor, POLLOUT, {pieces, static_cast<std::size_t>(std::max(count, 0))},
                         EGGSHELL_REAL(writev)(descriptor, pieces, count));
  return transfer_pieces({"writev", descriptor, POLLOUT}, {pieces, static_cast<std::size_t>(count)});
}

EGGSHELL_INTERPOSE(int, eventfd, unsigned count, int flags) {
  const int descriptor = EGGSHELL_REAL(eventfd)(count, flags);
  if (descriptor < 0 || !is_controlled()) return descriptor;
  const tsan::IgnoreScope ignored;
  Process::get().descriptors.order.note_event(descriptor);
  return descriptor;
}

EGGSHELL_INTERPOSE(int, socketpair, int domain, int type, int protocol, int* ends) {
  const int result = EGGSHELL_REAL(socketpair)(domain, type, protocol, ends);
  if (result != 0 || !is_controlled()) return result;
  const tsan::IgnoreScope ignored;
  Process::get().descriptors.order.note_socket_pair(ends[0], ends[1]);
  return result;
}

EGGSHELL_INTERPOSE(int, eventfd_read, int descriptor, eventfd_t* count) {
  return interposed_read(descriptor, count, sizeof *count) == sizeof *count ? 0 : -1;
}

EGGSHELL_INTERPOSE(int, eventfd_write, int descriptor, eventfd_t count) {
  return interposed_write(descriptor, &count, sizeof count) == sizeof count ? 0 : -1;
}

EGGSHELL_INTERPOSE(ssize_t, recvmsg, int socket, msghdr* message, int flags) {
  if (!is_tasks_channel(socket)) return EGGSHELL_REAL(recvmsg)(socket, message, flags);
  return transfer_message({"recvmsg", socket, POLLIN, flags}, *message);
}

EGGSHELL_INTERPOSE(ssize_t, sendmsg, int socket, const msghdr* message, int flags) {
  if (!is_tasks_channel(socket)) return EGGSHELL_REAL(sendmsg)(socket, message, flags);
  msghdr copy = *message;
  return transfer_message({"sendmsg", socket, POLLOUT, flags}, copy);
}

EGGSHELL_INTERPOSE(ssize_t, recvfrom, int socket, void* buffer, std::size_t size, int flags, sockaddr* sender,
                   socklen_t* sender_size) {
  if (!is_tasks_channel(socket)) return EGGSHELL_REAL(recvfrom)(socket, buffer, size, flags, sender, sender_size);
  return transfer({"recv", socket, POLLIN, flags}, std::array{iovec{buffer, size}},
                  [&](int held, std::span<iovec> rest) {
                    return recvfrom(held, rest[0].iov_base, rest[0].iov_len, flags, sender, sender_size);
                  });
}

EGGSHELL_INTERPOSE(ssize_t, recv, int socket, void* buffer, std::size_t size, int flags) {
  return interposed_recvfrom(socket, buffer, size, flags, nullptr, nullptr);
}

EGGSHELL_INTERPOSE(ssize_t, __recv_chk, int socket, void* buffer, std::size_t size, std::size_t room, int flags) {
  return size > room ? EGGSHELL_REAL(__recv_chk)(socket, buffer, size, room, flags)
                     : interposed_recv(socket, buffer, size, flags);
}

EGGSHELL_INTERPOSE(ssize_t, __recvfrom_chk, int socket, void* buffer, std::size_t size, std::size_t room, int flags,
                   sockaddr* sender, socklen_t* sender_size) {
  return size > room ? EGGSHELL_REAL(__recvfrom_chk)(socket, buffer, size, room, flags, sender, sender_size)
                     : interposed_recvfrom(socket, buffer, size, flags, sender, sender_size);
}

EGGSHELL_INTERPOSE(ssize_t, sendto, int socket, void* buffer, std::size_t size, int flags, const sockaddr* receiver,
                   socklen_t receiver_size) {
  if (!is_tasks_channel(socket)) return EGGSHELL_REAL(sendto)(socket, buffer, size, flags, receiver, receiver_size);
  return transfer({"send", socket, POLLOUT, flags}, std::array{iovec{buffer, size}},
                  [&](int held, std::span<iovec> rest) {
                    return sendto(held, rest[0].iov_base, rest[0].iov_len, flags, receiver, receiver_size);
                  });
}

EGGSHELL_INTERPOSE(ssize_t, send, int socket, void* buffer, std::size_t size, int flags) {
  return interposed_sendto(socket, buffer, size, flags, nullptr, 0);
}

EGGSHELL_INTERPOSE(int, accept4, int socket, sockaddr* peer, socklen_t* size, int flags) {
  if (!is_tasks_channel(socket)) return EGGSHELL_REAL(accept4)(socket, peer, size, flags);
  return static_cast<int>(transfer({"accept", socket, POLLIN}, {}, [&](int held, std::span<iovec> /*none*/) {
    return accept4(held, peer, size, flags);
  }));
}

EGGSHELL_INTERPOSE(int, accept, int socket, sockaddr* peer, socklen_t* size) {
  return interposed_accept4(socket, peer, size, 0);
}

EGGSHELL_INTERPOSE(int, connect, int socket, const sockaddr* peer, socklen_t size) {
  pass_cancellation_point();
  if (!is_tasks_channel(socket)) return EGGSHELL_REAL(connect)(socket, peer, size);
  return change_channel("connect", socket, [&](const Call& /*call*/) { return connect(socket, peer, size); });
}

EGGSHELL_INTERPOSE(int, shutdown, int socket, int how) {
  if (!is_tasks_channel(socket)) return EGGSHELL_REAL(shutdown)(socket, how);
  return change_channel("shutdown", socket, [&](const Call& /*call*/) { return shutdown(socket, how); });
}

EGGSHELL_INTERPOSE(int, epoll_ctl, int set, int change, int descriptor, epoll_event* event) {
  if (!is_tasks_channel(set)) return EGGSHELL_REAL(epoll_ctl)(set, change, descriptor, event);
  return change_channel("epoll_ctl", set, [&](const Call& call) {
    call.process.descriptors.order.note_watched(descriptor);
    Descriptors::Timer* timer = call.process.descriptors.find_timer(descriptor);
    if (timer != nullptr && !std::exchange(timer->is_watched, true) && timer->due &&
        call.runtime.applies(Extension::linux_semantics))
      rouse_descriptor_waiters(call);
    return epoll_ctl(set, change, descriptor, event);
  });
}

EGGSHELL_INTERPOSE(int, close, int descriptor) {
  pass_cancellation_point();
  if (!is_tasks_channel(descriptor)) return EGGSHELL_REAL(close)(descriptor);
  return change_channel("close", descriptor, [&](const Call& call) {
    prepare_to_close(call, descriptor);

    return close(descriptor);
  });
}

EGGSHELL_INTERPOSE(int, dup3, int from, int to, int flags) {
  if (from != to && is_tasks_channel(to) && fcntl(from, F_GETFD) >= 0) prepare_to_close(Call(), to);
  return EGGSHELL_REAL(dup3)(from, to, flags);
}

EGGSHELL_INTERPOSE(int, dup2, int from, int to) {
  return from == to || !is_controlled() ? EGGSHELL_REAL(dup2)(from, to) : interposed_dup3(from, to, 0);
}

}  // namespace eggshell::detail::posix
