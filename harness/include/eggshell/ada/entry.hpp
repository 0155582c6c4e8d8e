#pragma once

// Ada's entries, which are declared as members of the class that a `protected_object` or a `server` holds. A call waits
// in the entry's queue until its barrier is true, and the host then runs the entry's body for it.
//
// An entry has one parameter or none. The parameter is `in out`: the body gets a reference, and the call returns its
// last value. A body returns nothing, or an `ending`. An exception from a body goes to the caller.
//
//     struct Stock {
//       eggshell::host& host;
//       int& left = host.own(10);
//       eggshell::entry<int> take{host, "take", eggshell::when([this] { return left > 0; }), [this](int& amount) {
//         amount = std::min(amount, left);
//         left -= amount;
//       }};
//     };
//     eggshell::protected_object<Stock> stock;
//     EGGSHELL_ASSERT(stock->take(25) == 10);

#include <eggshell/ada/host.hpp>
#include <eggshell/chrono.hpp>
#include <eggshell/detail/entry_base.hpp>
#include <functional>
#include <optional>

namespace eggshell {

/// Marks a callable as an entry's barrier, which a server uses as a guard. For a family it takes the member's index.
template <class Condition>
struct when {
  explicit when(Condition given) : condition(std::move(given)) {}
  Condition condition;
};

struct done_t {};
/// Ends a body and lets the caller go on.
inline constexpr done_t done;

/// How a body ends: `done`, or the result of `requeue`.
template <class Parameter = void>
class ending {
 public:
  ending(done_t /*unused*/) {}
  explicit ending(detail::Ending how) : how_(how) {}
  /// A call can be requeued on an entry that takes no parameter.
  template <class Other>
    requires std::is_void_v<Other>
  ending(ending<Other> other) : how_(other.get()) {}

  [[nodiscard]] detail::Ending get() const { return how_; }

 private:
  detail::Ending how_;
};

/// A handle by which to call an entry, or one member of a family. It owns nothing, so the host must outlive it.
template <class Parameter = void>
class entry_ref {
 public:
  explicit entry_ref(detail::Member member) : member_(member) {}

  /// Calls the entry, and waits until a body ends without a requeue.
  Parameter operator()(detail::ParameterOf<Parameter> value,
                       std::source_location site = std::source_location::current()) const
    requires(!std::is_void_v<Parameter>)
  {
    detail::ArgumentOf<Parameter> argument(std::move(value));
    detail::call_entry(member_, argument, site);
    return std::move(argument.value);
  }

  void operator()(std::source_location site = std::source_location::current()) const
    requires std::is_void_v<Parameter>
  {
    detail::ArgumentOf<detail::NoParameter> argument({});
    detail::call_entry(member_, argument, site);
  }

  /// A timed call. It gives up, and returns nothing, if it is still queued when the time is over. The time does not
  /// bound the body.
  template <class Rep, class Period>
  [[nodiscard]] std::optional<detail::ParameterOf<Parameter>> call_for(
      std::chrono::duration<Rep, Period> limit, detail::ParameterOf<Parameter> value,
      std::source_location site = std::source_location::current()) const
    requires(!std::is_void_v<Parameter>)
  {
    detail::ArgumentOf<Parameter> argument(std::move(value));
    if (!detail::call_entry_within(member_, argument, detail::to_nanoseconds(limit), site)) return std::nullopt;
    return std::move(argument.value);
  }

  /// A timed call of an entry with no parameter. Returns false if it gave up.
  template <class Rep, class Period>
  [[nodiscard]] bool call_for(std::chrono::duration<Rep, Period> limit,
                              std::source_location site = std::source_location::current()) const
    requires std::is_void_v<Parameter>
  {
    detail::ArgumentOf<detail::NoParameter> argument({});
    return detail::call_entry_within(member_, argument, detail::to_nanoseconds(limit), site);
  }

  /// A conditional call, which is a timed call with a limit of zero. A server takes it only if it is already waiting
  /// for that entry.
  [[nodiscard]] auto try_call(detail::ParameterOf<Parameter> value,
                              std::source_location site = std::source_location::current()) const
    requires(!std::is_void_v<Parameter>)
  {
    return call_for(std::chrono::nanoseconds::zero(), std::move(value), site);
  }

  [[nodiscard]] bool try_call(std::source_location site = std::source_location::current()) const
    requires std::is_void_v<Parameter>
  {
    return call_for(std::chrono::nanoseconds::zero(), site);
  }

  /// Returns the number of queued calls, as Ada's 'Count does. It is for the host's own barriers and bodies. In a
  /// server, calls can come and go between one read and the next.
  [[nodiscard]] int count(std::source_location site = std::source_location::current()) const {
    return detail::count_calls(member_, site);
  }

  [[nodiscard]] detail::Member get() const { return member_; }

 private:
  detail::Member member_;
};

/// Return this from a body to pass the call to another entry, where no deadline or abort can cancel it. Within one host
/// it joins the tail of the queue. At another host it arrives as a new call does.
template <class Parameter>
ending<Parameter> requeue(const entry_ref<Parameter>& target,
                          std::source_location site = std::source_location::current()) {
  return ending<Parameter>(detail::Ending{target.get(), false, site});
}

/// As `requeue`, but the caller's deadline can still cancel the call.
template <class Parameter>
ending<Parameter> requeue_with_abort(const entry_ref<Parameter>& target,
                                     std::source_location site = std::source_location::current()) {
  return ending<Parameter>(detail::Ending{target.get(), true, site});
}

namespace detail {

/// Runs a body, and turns what it returns (nothing, a coroutine or an `ending`) into an Ending.
template <class Parameter, class Body, class... Prefix>
Ending run_body(const Body& body, Argument& argument, Prefix... prefix) {
  if constexpr (std::is_void_v<decltype(invoke_body<Parameter>(body, argument, prefix...))>) {
    invoke_body<Parameter>(body, argument, prefix...);
    return {};
  } else if constexpr (requires { invoke_body<Parameter>(body, argument, prefix...).release_body(); }) {
    return {{}, false, {}, invoke_body<Parameter>(body, argument, prefix...).release_body()};
  } else {
    return ending<Parameter>(invoke_body<Parameter>(body, argument, prefix...)).get();
  }
}

inline constexpr auto always_open = [](auto... /*index*/) { return true; };
inline constexpr auto empty_body = [](auto&&... /*parameters*/) {};

/// The user's barrier and body, with their types erased.
template <class Parameter, EntryKind Kind>
class EntryText final : public EntryBase {
 public:
  template <class Condition, class Body>
  EntryText(eggshell::host& owner, const char* called, int members, Condition condition, Body body, Site declared)
      : EntryBase(HostHandle::state_of(owner), called, Kind, members, declared),
        barrier_([condition = std::move(condition)]([[maybe_unused]] int index) -> bool {
          if constexpr (Kind == EntryKind::family) {
            return condition(index);
          } else {
            return condition();
          }
        }),
        body_([body = std::move(body)]([[maybe_unused]] int index, Argument& argument) {
          if constexpr (Kind == EntryKind::family) {
            return run_body<Parameter>(body, argument, index);
          } else {
            return run_body<Parameter>(body, argument);
          }
        }) {}

  [[nodiscard]] bool is_open(int index) const override { return barrier_(index); }
  Ending run(int index, Argument& argument) const override { return body_(index, argument); }

 private:
  std::function<bool(int)> barrier_;
  std::function<Ending(int, Argument&)> body_;
};

template <class Parameter, EntryKind Kind>
class SingleEntry : public entry_ref<Parameter> {
 public:
  template <class Condition, class Body = decltype(empty_body)>
  SingleEntry(host& owner, const char* name, when<Condition> barrier, Body body = {}, Site site = Site::current())
      : entry_ref<Parameter>({&text_, 0}), text_(owner, name, 1, std::move(barrier.condition), std::move(body), site) {}

  template <class Body = decltype(empty_body)>
  SingleEntry(host& owner, const char* name, Body body = {}, Site site = Site::current())
      : SingleEntry(owner, name, when(always_open), std::move(body), site) {}

 private:
  EntryText<Parameter, Kind> text_;
};

}  // namespace detail

/// An entry with one queue. It is constructed from its host, its name, a barrier and a body. Without a barrier it is
/// always open, and without a body a call does nothing. The name is not copied.
template <class Parameter = void>
class entry : public detail::SingleEntry<Parameter, detail::EntryKind::single> {
 public:
  using detail::SingleEntry<Parameter, detail::EntryKind::single>::SingleEntry;
};

/// An entry that only its own host can requeue on. Any other call throws program_error. No caller can come between a
/// server and such an entry, so its requeues and counts cost no step, unless some call there can be cancelled.
template <class Parameter = void>
class private_entry : public detail::SingleEntry<Parameter, detail::EntryKind::private_single> {
 public:
  using detail::SingleEntry<Parameter, detail::EntryKind::private_single>::SingleEntry;
};

/// On a protected object, a procedure: it never waits, and ignores a guard. On a server, one more entry.
template <class Parameter = void>
class procedure : public detail::SingleEntry<Parameter, detail::EntryKind::procedure> {
 public:
  using detail::SingleEntry<Parameter, detail::EntryKind::procedure>::SingleEntry;
};

/// On a protected object, a function: as a procedure, but it must change nothing, and serves no queue.
template <class Parameter>
class protected_function : public detail::SingleEntry<Parameter, detail::EntryKind::function> {
 public:
  using detail::SingleEntry<Parameter, detail::EntryKind::function>::SingleEntry;
};

/// `size` entries with a queue each. The barrier gets the index, and the body gets it before the parameter.
template <class Parameter = void>
class entry_family {
 public:
  template <class Condition, class Body = decltype(detail::empty_body)>
  entry_family(host& owner, const char* name, int size, when<Condition> barrier, Body body = {},
               std::source_location site = std::source_location::current())
      : text_(owner, name, size, std::move(barrier.condition), std::move(body), site) {}

  /// Throws std::out_of_range for an index outside the family.
  entry_ref<Parameter> operator[](int index) const { return entry_ref<Parameter>(text_.member(index)); }

 private:
  detail::EntryText<Parameter, detail::EntryKind::family> text_;
};

}  // namespace eggshell
