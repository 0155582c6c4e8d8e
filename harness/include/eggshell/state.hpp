#pragma once

// Declares a test's plain data and loops, so that the graph search can tell when it has reached a state before.
//
// A declared value is hashed by value: numbers, enums, arrays, the standard strings, containers, tuples, optionals,
// variants, smart pointers and durations, aggregates of up to 20 members, and any class with a member
// `auto declared_state() const` that returns one of those. Two pointers to one object differ from pointers to two equal
// objects, and pointers may form cycles. A span or a string_view must point into watched, carried or static data.
//
// A value that cannot be hashed completely ends a graph search with no verdict, and the report names its type. Examples
// are a raw pointer, a union, a class with private members, and a class that adds members to a base that has some.
//
//     int served = 0;
//     eggshell::mutex mutex;
//     const eggshell::watch watched(served);
//     eggshell::forever([&] {
//       const std::lock_guard lock(mutex);
//       served = (served + 1) % 4;
//     });

#include <array>
#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/cell.hpp>
#include <eggshell/detail/write_state.hpp>
#include <memory>
#include <span>

namespace eggshell {
namespace detail {
/// `memory` holds the bytes of the watched objects themselves.
void begin_watching(const Declared& values, std::span<const std::span<const std::byte>> memory, label name);
void end_watching(const Declared& values, std::span<const std::span<const std::byte>> memory) noexcept;
void run_with_permitted_waits(const Callback<void()>& body);

template <class T>
std::span<const std::byte> memory_of(const T& value) {
  return {const_cast<const std::byte*>(reinterpret_cast<const volatile std::byte*>(std::addressof(value))),
          sizeof value};
}
// `forever` makes an endless loop, and `repeat` a counted one.
enum class LoopKind : std::uint8_t { endless, counted };
/// Runs `round` until it returns false. Only an endless loop is stopped when a run is ended early.
void run_loop(LoopKind kind, const Callback<bool()>& round, const Declared& carried);
}  // namespace detail

/// Makes plain data that tasks share part of the state, for as long as this object lives. It keeps references to the
/// values, so they must outlive it, and temporaries are rejected.
template <class... T>
class [[nodiscard]] watch {
 public:
  [[nodiscard]] explicit watch(const T&... values) : watch(detail::anonymous("watched"), values...) {}
  /// With a name for traces: `watch watched(label("queue, closed"), queue, closed)`.
  [[nodiscard]] watch(label name, const T&... values) : values_(values...), memory_{detail::memory_of(values)...} {
    detail::begin_watching(values_, memory_, name);
  }
  watch(label name, const T&&... values) = delete;
  explicit watch(const T&&... values) = delete;
  ~watch() { detail::end_watching(values_, memory_); }
  watch(const watch&) = delete;
  watch& operator=(const watch&) = delete;

 private:
  detail::DeclaredReferences<T...> values_;
  std::array<std::span<const std::byte>, sizeof...(T)> memory_;
};

template <class... T>
watch(label, const T&...) -> watch<T...>;

/// Runs `body` again and again, or until it returns false. The search treats every round as starting from the same
/// state of the task, so any private variable that one round leaves for the next must be named in `carried`.
///
/// It also returns when the search has no more use for the run. What happens after that is not judged.
template <class Body, class... Carried>
void forever(const Body& body, Carried&... carried) {
  const auto round = detail::callback<bool()>([&] {
    if constexpr (std::is_void_v<decltype(body())>) {
      body();
      return true;
    } else {
      return static_cast<bool>(body());
    }
  });
  detail::run_loop(detail::LoopKind::endless, round, detail::DeclaredReferences<Carried...>(carried...));
}

/// Runs `body` `times` times. As with `forever`, only `carried` and the count survive a round.
template <class Body, class... Carried>
void repeat(int times, const Body& body, Carried&... carried) {
  if (times <= 0) return;
  const auto round = detail::callback<bool()>([&] {
    body();
    return --times > 0;
  });
  detail::run_loop(detail::LoopKind::counted, round, detail::DeclaredReferences<int, Carried...>(times, carried...));
}

/// Runs `body`, and allows any wait inside it to last for ever, as an idle worker's does:
///
///     eggshell::may_wait_forever([&] { work_arrived.wait(lock, [&] { return !jobs.empty(); }); });
///
/// The graph search then does not count the task as stuck, and a run in which every task has stopped at such a wait has
/// ended normally. A cycle of waits for locks is still a deadlock.
template <class Body>
void may_wait_forever(Body&& body) {
  detail::run_with_permitted_waits(detail::callback<void()>([&] { body(); }));
}

}  // namespace eggshell
