#pragma once

// What protected objects and servers have in common: their options, their private data and their errors.
//
//     struct Counter {
//       eggshell::host& host;
//       int& count = host.own(0, "count");
//       eggshell::procedure<> add{host, "add", [this] { ++count; }};
//     };
//     const eggshell::protected_object<Counter> counter({.name = "counter", .queues = eggshell::queue_order::any});

#include <eggshell/detail/cell.hpp>
#include <eggshell/detail/write_state.hpp>
#include <memory>
#include <stdexcept>
#include <vector>

namespace eggshell {
namespace detail {
class Host;
class HostHandle;
class Server;
}  // namespace detail

/// Which entry is served when several are open and have calls.
enum class entry_order : std::uint8_t {
  any,      ///< The search explores every choice, and does not assume that the choices are fair.
  textual,  ///< The first as written, then the lowest family index.
};

/// Which of an entry's queued calls is served.
enum class queue_order : std::uint8_t {
  fifo,
  any,
  priority,  ///< By the caller's priority, then by arrival. Among entries the highest goes first, then the textual
             ///< order.
};

/// Sets the calling task's priority, which only `queue_order::priority` heeds. It starts as its creator's, or 0.
void set_priority(int priority);

/// What a server does when a call that is parked at an await could go on.
enum class resume_rule : std::uint8_t {
  any,    ///< It may take a new call first.
  first,  ///< It takes no new call.
};

/// The scope that owns servers which call one another. Declare it before them. Once the first of them is being
/// destroyed, they terminate together, when each has ended or waits at an open terminate alternative.
class master {
 public:
  master() = default;
  master(const master&) = delete;
  master& operator=(const master&) = delete;
  ~master() = default;

 private:
  friend detail::Server;
  std::vector<detail::Server*> dependents_;
};

/// A host's name in traces, and the choices that Ada leaves to an implementation.
struct host_options {
  label name = detail::anonymous("host");
  entry_order entries = entry_order::any;
  queue_order queues = queue_order::fifo;
  // The rest are for servers.
  resume_rule resume = resume_rule::any;
  /// Allows `server::abort`, at the cost of more scheduling points.
  bool abortable = false;
  eggshell::master* master = nullptr;
};

/// Ada's Program_Error: a barrier threw, a select had no open alternative, or a protected action tried to block.
struct program_error : std::logic_error {
  using std::logic_error::logic_error;
};

/// Ada's Tasking_Error: the server has ended.
struct tasking_error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// What entries and private data belong to. A `protected_object<T>` or a `server<T>` passes one to T's constructor.
class host {
 public:
  host(const host&) = delete;
  host& operator=(const host&) = delete;

  /// Makes private data, which only barriers and bodies may touch. The host owns it, so the reference is valid for as
  /// long as the host lives. The data is part of the declared state, and traces show it if it has a name.
  template <class T>
  T& own(T initial, const char* name = nullptr) {
    auto data = std::make_unique<detail::DeclaredValue<T>>(std::move(initial));
    T& value = data->value;
    adopt(std::move(data), name);
    return value;
  }

 private:
  friend detail::HostHandle;
  explicit host(detail::Host& state) : state_(&state) {}
  void adopt(std::unique_ptr<detail::Declared> data, const char* name);

  detail::Host* state_;
};

namespace detail {

enum class HostKind : std::uint8_t { object, server };

/// Owns the library's implementation of a host, and the public `host` that refers to it.
class HostHandle {
 public:
  HostHandle(HostKind kind, const host_options& options);
  ~HostHandle();
  HostHandle(const HostHandle&) = delete;
  HostHandle& operator=(const HostHandle&) = delete;

  static Host& state_of(host& owner) { return *owner.state_; }
  host& facade() { return facade_; }
  Host& state() { return *state_; }
  /// Ends the host's work. Its entries must still exist.
  void close() noexcept;

 private:
  std::unique_ptr<Host> state_;
  host facade_;
};

}  // namespace detail
}  // namespace eggshell
