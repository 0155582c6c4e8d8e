#pragma once

// Ada's server task: entries that one task serves, a call at a time.
//
//     struct Doubler {
//       eggshell::host& host;
//       eggshell::entry<int> twice{host, "twice", [](int& number) { number *= 2; }};
//     };
//     eggshell::server<Doubler> doubler({.name = "doubler"});
//     EGGSHELL_ASSERT(doubler->twice(21) == 42);

#include <eggshell/ada/select.hpp>
#include <eggshell/detail/spawn.hpp>

namespace eggshell {
namespace detail {

/// With no body, the server loops over a select of all its entries.
void start_server(Host& host, std::unique_ptr<TaskBody> body);

bool is_callable(Host& host, Site site);
bool is_terminated(Host& host, Site site);
void abort_server(Host& host, Site site);

}  // namespace detail

/// Runs T's entries in a task of their own, as an Ada server task does. If T has a member `void run()`, that is
/// the task, and it uses `accept` and `select`. Otherwise the task loops over one select of all the entries, in
/// the order written, with their barriers as guards and a terminate alternative.
///
/// T is constructed from a `host&` and `arguments`. The destructor waits for the task to end.
template <class T>
class server {
 public:
  template <class... Arguments>
  explicit server(const host_options& options = {}, Arguments&&... arguments)
      : host_(detail::HostKind::server, options), text_{host_.facade(), std::forward<Arguments>(arguments)...} {
    if constexpr (requires { text_.run(); }) {
      detail::start_server(host_.state(), detail::task_body([this] { text_.run(); }));
    } else {
      detail::start_server(host_.state(), nullptr);
    }
  }
  ~server() { host_.close(); }
  server(const server&) = delete;
  server& operator=(const server&) = delete;

  /// Gives access to the entries, in order to call them.
  T* operator->() { return &text_; }

  /// False once the task has come to its end or been aborted. A call then throws tasking_error.
  [[nodiscard]] bool callable(std::source_location site = std::source_location::current()) {
    return detail::is_callable(host_.state(), site);
  }
  /// Ada's 'Terminated: whether the server's task has ended.
  [[nodiscard]] bool terminated(std::source_location site = std::source_location::current()) {
    return detail::is_terminated(host_.state(), site);
  }
  /// As `abortable_task::abort`. Throws std::logic_error without `host_options::abortable`.
  void abort(std::source_location site = std::source_location::current()) { detail::abort_server(host_.state(), site); }

 private:
  detail::HostHandle host_;
  T text_;
};

}  // namespace eggshell
