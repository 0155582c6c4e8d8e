#pragma once

#include <eggshell/ada/entry.hpp>
#include <eggshell/detail/spawn.hpp>

namespace eggshell {
namespace detail {

/// With no body, the server loops over a select of all its entries.
void start_server(Host& host, std::unique_ptr<TaskBody> body);

/// One branch of a select.
class Alternative {
 public:
  [[nodiscard]] virtual bool is_open() const = 0;
  virtual Ending run(Argument& argument) const = 0;

  Member member;  ///< No entry: the terminate alternative.

 protected:
  explicit Alternative(Member accepted) : member(accepted) {}
  Alternative(const Alternative&) = default;
  Alternative& operator=(const Alternative&) = default;
  ~Alternative() = default;
};

struct OwnBody {};

struct Branch {
  Branch(const Alternative& given) : alternative(&given) {}
  const Alternative* alternative;
};

bool select_among(std::span<const Branch> branches, Site site);

}  // namespace detail

/// A branch of `select` that accepts a call. With no body of its own it runs the entry's.
/// It is open if its own guard is true; the barrier declared with the entry plays no part.
template <class Parameter, class Body = detail::OwnBody, class Guard = decltype(detail::always_open)>
class alternative final : public detail::Alternative {
 public:
  explicit alternative(const entry_ref<Parameter>& accepted, Body body = {}, Guard guard = {})
      : Alternative(accepted.get()), body_(std::move(body)), guard_(std::move(guard)) {}

  template <class Condition>
  [[nodiscard]] alternative<Parameter, Body, Condition> when(Condition condition) const {
    return alternative<Parameter, Body, Condition>(entry_ref<Parameter>(member), body_, std::move(condition));
  }

 private:
  [[nodiscard]] bool is_open() const override { return guard_(); }
  detail::Ending run(detail::Argument& argument) const override {
    if constexpr (std::is_same_v<Body, detail::OwnBody>) {
      return member.entry->run(member.index, argument);
    } else {
      return detail::run_body<Parameter>(body_, argument);
    }
  }

  Body body_;
  Guard guard_;
};

/// A branch of `select` that is taken once the server's owner is destroying it and no call is waiting.
class or_terminate final : public detail::Alternative {
 public:
  or_terminate() : Alternative({}) {}

 private:
  [[nodiscard]] bool is_open() const override { return true; }
  detail::Ending run(detail::Argument& /*argument*/) const override { return {}; }
};

/// Ada's selective accept, for a server's `run`: `select({alternative(put).when(...), alternative(get)})`.
/// Evaluates each guard once, then takes one call on an open branch, sleeping until there is one.
/// Returns false if it took `or_terminate`. Throws program_error if every branch is closed.
inline bool select(std::initializer_list<detail::Branch> branches,
                   std::source_location site = std::source_location::current()) {
  return detail::select_among({branches.begin(), branches.size()}, site);
}

/// Waits for a call on one entry, and runs `body` for it, or else the entry's own body.
template <class Parameter, class Body = detail::OwnBody>
void accept(const entry_ref<Parameter>& accepted, Body body = {},
            std::source_location site = std::source_location::current()) {
  select({alternative<Parameter, Body>(accepted, std::move(body))}, site);
}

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

  T* operator->() { return &text_; }

 private:
  detail::HostHandle host_;
  T text_;
};

}  // namespace eggshell
