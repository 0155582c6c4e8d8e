#pragma once

// The `detail` folder holds what the public headers' templates and inline functions need, and the few entry points that
// only the eggshell program uses. None of it is public, and any release may change it. These headers include nothing
// from harness/src: they only declare the functions that the library defines there. Read this file first.
//
// Every primitive is built on cells. A cell is one word of state that the runtime can see, so the runtime can tell
// which tasks are blocked, which steps conflict and which states are equal without knowing any primitive's type.
// Whatever a token or a state's digest depends on must be the same in every run, so tasks and cells are identified by a
// `Key`, and never by an address.

#include <cstdint>
#include <eggshell/label.hpp>
#include <source_location>
#include <type_traits>

namespace eggshell::detail {

struct Task;

/// The line of the user's code at which an operation was called. Traces show it.
using Site = std::source_location;
/// A value, together with the line that passed it. An operator or a variadic function cannot end in a defaulted `Site`,
/// so it takes one argument as a `Sited`, and the implicit conversion records the caller's line.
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

/// Identifies a task or a cell. It is derived from the task that made it and from how many that task had made before,
/// so it is the same in every run.
enum class Key : std::uint64_t { none = 0 };
/// Identifies a run. A cell whose stamp is not that of the current run holds a stale word.
enum class RunStamp : std::uint64_t { none = 0, destroyed = 0xDEADDEADDEADDEAD };

/// A label that reports complete with a number, such as "mutex #2".
constexpr label anonymous(const char* kind) noexcept { return {kind, -2}; }
constexpr bool is_anonymous(label name) noexcept { return name.index == anonymous("").index; }

/// The part of a primitive that the runtime sees: one word of state, and the tasks that wait on it. A cell that
/// outlives a run, such as a static's, goes back to `initial` when the next run first uses it.
///
/// A plain cell has a trivial destructor, as the standard demands of an atomic, so the runtime must work out from its
/// storage when it is gone. Every other primitive has an `OwnedCell`.
struct Cell {
  constexpr explicit Cell(label called, Word start = 0) noexcept : Cell(called, start, false) {}
  ~Cell() = default;
  Cell(const Cell&) = delete;
  Cell& operator=(const Cell&) = delete;

  Word word = 0;
  Word initial = 0;
  Key key = Key::none;
  RunStamp run = RunStamp::none;
  Task* waiters = nullptr;
  label name;
  std::uint32_t visitors = 0;  ///< Tasks whose pending operation is on it.
  bool is_owned = true;

 protected:
  constexpr Cell(label called, Word start, bool owned) noexcept
      : word(start), initial(start), name(called), is_owned(owned) {
    if (!std::is_constant_evaluated()) enrol();
  }
  Cell() noexcept : name("") {}
  /// Tells the current run, if there is one, that the cell is being destroyed.
  void retire() noexcept;

 private:
  /// Tells the current run, if there is one, that the cell has been constructed.
  void enrol() noexcept;
};

/// A cell that tells the runtime when it is destroyed.
struct OwnedCell : Cell {
  constexpr explicit OwnedCell(label called, Word start = 0) noexcept : Cell(called, start, true) {}
  /// For the runtime's own cells, which it names and resets itself.
  OwnedCell() noexcept = default;
  constexpr ~OwnedCell() {
    if (!std::is_constant_evaluated()) retire();
  }
  OwnedCell(const OwnedCell&) = delete;
  OwnedCell& operator=(const OwnedCell&) = delete;
};

}  // namespace eggshell::detail
