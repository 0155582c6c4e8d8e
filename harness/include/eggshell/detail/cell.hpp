#pragma once

#include <cstdint>
#include <eggshell/label.hpp>
#include <source_location>
#include <type_traits>

namespace eggshell::detail {

struct Task;

using Site = std::source_location;
/// A value, and the line that passed it: how an operator, which can have no default argument, learns its caller's line.
template <class T>
struct Sited {
  constexpr Sited(T given, Site where = Site::current()) : value(static_cast<T&&>(given)), site(where) {}
  /// A scalar is taken by value, because no reference can bind to a bit-field.
  template <class From>
    requires(std::is_scalar_v<From> && std::is_convertible_v<From, T>)
  constexpr Sited(From from, Site where = Site::current()) : value(static_cast<T>(from)), site(where) {}
  template <class From>
    requires(!std::is_scalar_v<std::decay_t<From>> && std::is_convertible_v<From, T>)
  constexpr Sited(From&& from,  // NOLINT(bugprone-forwarding-reference-overload): it is constrained
                  Site where = Site::current())
      : value(static_cast<T>(static_cast<From&&>(from))), site(where) {}

  T value;
  Site site;
};

using Word = std::uint64_t;

/// Names a task or a cell by who made it and in what turn, so it is the same in every run.
enum class Key : std::uint64_t { none = 0 };
enum class RunStamp : std::uint64_t { none = 0, destroyed = 0xDEADDEADDEADDEAD };

/// A label that reports complete with a number, such as "mutex #2".
constexpr label anonymous(const char* kind) noexcept { return {kind, -2}; }
constexpr bool is_anonymous(label name) noexcept { return name.index == anonymous("").index; }

/// The part of a primitive that the runtime sees: one word of state, and the tasks that wait on it.
/// A cell that outlives a run goes back to `initial` when the next run first uses it.
struct Cell {
  constexpr explicit Cell(label called, Word start = 0) noexcept : word(start), initial(start), name(called) {
    if (!std::is_constant_evaluated()) enrol();
  }
  /// For the runtime's own cells, which it names and resets itself.
  Cell() noexcept : word(0), initial(0), name("") {}
  constexpr ~Cell() {
    if (!std::is_constant_evaluated()) retire();
  }
  Cell(const Cell&) = delete;
  Cell& operator=(const Cell&) = delete;

  Word word;
  Word initial;
  Key key = Key::none;
  RunStamp run = RunStamp::none;
  Task* waiters = nullptr;
  label name;
  std::uint32_t visitors = 0;  ///< Tasks whose pending operation is on it.

 private:
  void enrol() noexcept;
  void retire() noexcept;
};

}  // namespace eggshell::detail
