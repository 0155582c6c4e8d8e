#pragma once

// Ada's selective accept, with which a server's `run` takes calls.
//
//     struct Echo {
//       eggshell::host& host;
//       eggshell::entry<int> ping{host, "ping"};
//       void run() const {
//         while (eggshell::select({eggshell::alternative(ping), eggshell::or_terminate()})) {
//         }
//       }
//     };
//     eggshell::server<Echo> echo;
//     echo->ping(1);

#include <eggshell/ada/entry.hpp>
#include <initializer_list>
#include <span>

namespace eggshell {
namespace detail {

enum class BranchKind : std::uint8_t { accept, terminate, delay, otherwise };

/// One branch of a select.
class Alternative {
 public:
  [[nodiscard]] virtual bool is_open() const = 0;
  virtual Ending run(Argument& argument) const = 0;

  BranchKind kind;
  Member member;
  std::chrono::nanoseconds delay;

 protected:
  explicit Alternative(BranchKind form, Member accepted = {}, std::chrono::nanoseconds span = {})
      : kind(form), member(accepted), delay(span) {}
  Alternative(const Alternative&) = default;
  Alternative& operator=(const Alternative&) = default;
  ~Alternative() = default;
};

/// Stands in place of a body, to say that the one declared with the entry is to run.
struct OwnBody {};

/// Lets alternatives of different types stand in one braced list. It borrows its alternative.
struct Branch {
  Branch(const Alternative& given) : alternative(&given) {}
  const Alternative* alternative;
};

/// A branch that takes no call.
template <class Statements, class Guard = decltype(always_open)>
class PlainBranch : public Alternative {
 public:
  PlainBranch(BranchKind form, std::chrono::nanoseconds span, Statements statements, Guard guard = {})
      : Alternative(form, {}, span), statements_(std::move(statements)), guard_(std::move(guard)) {}

  template <class Condition>
  [[nodiscard]] PlainBranch<Statements, Condition> when(Condition condition) const {
    return {kind, delay, statements_, std::move(condition)};
  }

 private:
  [[nodiscard]] bool is_open() const final { return guard_(); }
  Ending run(Argument& /*argument*/) const final {
    statements_();
    return {};
  }

  Statements statements_;
  Guard guard_;
};

bool select_among(std::span<const Branch> branches, Site site);

}  // namespace detail

/// A branch of `select` that accepts a call. With no body of its own it runs the entry's.
/// It is open if its own guard is true; the barrier declared with the entry plays no part.
template <class Parameter, class Body = detail::OwnBody, class Guard = decltype(detail::always_open)>
class alternative final : public detail::Alternative {
 public:
  explicit alternative(const entry_ref<Parameter>& accepted, Body body = {}, Guard guard = {})
      : Alternative(detail::BranchKind::accept, accepted.get()), body_(std::move(body)), guard_(std::move(guard)) {}

  /// Returns a copy of this branch that is open only if `condition()` is true.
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
      static_assert(
          !requires { detail::invoke_body<Parameter>(body_, argument).release_body(); },
          "a body that awaits outlives its select, so declare it with its entry");
      return detail::run_body<Parameter>(body_, argument);
    }
  }

  Body body_;
  Guard guard_;
};

// A select may use only one of the next three kinds of branch, and only `or_delay` may appear more than once. Each can
// be given a guard with `.when(condition)`.

/// Taken once the server's owner is destroying it and no call is waiting.
inline auto or_terminate() { return detail::PlainBranch(detail::BranchKind::terminate, {}, detail::empty_body); }

/// Taken if no call has come within `span`. Of several, the earliest.
template <class Rep, class Period, class Statements = decltype(detail::empty_body)>
auto or_delay(std::chrono::duration<Rep, Period> span, Statements statements = {}) {
  return detail::PlainBranch(detail::BranchKind::delay, detail::to_nanoseconds(span), std::move(statements));
}

/// Taken if no call is queued on an open branch.
template <class Statements = decltype(detail::empty_body)>
auto or_else(Statements statements = {}) {
  return detail::PlainBranch(detail::BranchKind::otherwise, {}, std::move(statements));
}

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

}  // namespace eggshell
