#pragma once

// Ada's asynchronous select: work that is abandoned when a deadline passes or a call completes.
//
//     const bool finished = eggshell::with_deadline(std::chrono::seconds(1), [] {
//       eggshell::this_thread::sleep_for(std::chrono::seconds(2));
//     });

#include <eggshell/ada/entry.hpp>
#include <eggshell/chrono.hpp>
#include <eggshell/detail/callback.hpp>
#include <optional>

namespace eggshell {
namespace detail {
bool run_abortable(std::optional<std::chrono::nanoseconds> limit, const Callback<void()>& part,
                   std::source_location site);
bool run_until_triggered(Member trigger, Argument& argument, const Callback<void()>& part, Site site);
}  // namespace detail

struct any_moment_t {};
/// A deadline that is on no clock: it may fire at any step, or never.
inline constexpr any_moment_t any_moment;

/// Ada's asynchronous select with a delay. Runs `part`, and returns true if it ended before the deadline.
///
/// Otherwise `part` is aborted. The abort takes effect where an entry call, an accept or a sleep starts or ends, and it
/// cancels a queued call. It unwinds `part` with an exception that does not derive from std::exception, so a `catch
/// (...)` there must rethrow.
template <class Rep, class Period, class Part>
bool with_deadline(std::chrono::duration<Rep, Period> limit, Part&& part,
                   std::source_location site = std::source_location::current()) {
  return detail::run_abortable(detail::to_nanoseconds(limit), detail::callback<void()>([&] { part(); }), site);
}

/// The same, with a deadline that may fire at any step, or never.
template <class Part>
bool with_deadline(any_moment_t /*unused*/, Part&& part, std::source_location site = std::source_location::current()) {
  return detail::run_abortable(std::nullopt, detail::callback<void()>([&] { part(); }), site);
}

/// Ada's asynchronous select with an entry call. Calls `trigger`, and runs `part` while that call is queued.
/// Returns true if the part ended and the call was cancelled, and false if the call completed, which aborts the part.
template <class Part>
bool with_trigger(const entry_ref<>& trigger, Part&& part,
                  std::source_location site = std::source_location::current()) {
  detail::ArgumentOf<detail::NoParameter> argument({});
  return detail::run_until_triggered(trigger.get(), argument, detail::callback<void()>([&] { part(); }), site);
}

/// `value` is the call's parameter, and gets its last value if the call completes.
template <class Parameter, class Part>
bool with_trigger(const entry_ref<Parameter>& trigger, Parameter& value, Part&& part,
                  std::source_location site = std::source_location::current()) {
  detail::ArgumentOf<Parameter> argument(value);
  const bool ended =
      detail::run_until_triggered(trigger.get(), argument, detail::callback<void()>([&] { part(); }), site);
  if (!ended) value = std::move(argument.value);
  return ended;
}

}  // namespace eggshell
