#pragma once

// What the monitors' policies are written in: who announces, and the guard of `enter`.

#include <cstdint>
#include <string_view>

#include "allocators/listed.hpp"

namespace monitors {

enum class Problem : std::uint8_t { bridge, readers_and_writers };

/// The two classes of task. The second has the first turn.
enum class Side : std::uint8_t { red = 0, blue = 1, reader = 0, writer = 1 };

constexpr Side other(Side side) { return side == Side::red ? Side::blue : Side::red; }

template <class T>
struct BySide {
  T& operator[](Side side) { return side == Side::red ? first : second; }
  const T& operator[](Side side) const { return side == Side::red ? first : second; }

  T first;
  T second;
};

/// A monitor's data.
struct Room {
  [[nodiscard]] bool is_clear(Side c) const {
    return in[other(c)] == 0 && (problem == Problem::bridge || c == Side::reader || in[c] == 0);
  }
  [[nodiscard]] bool is_turn_of(Side c) const { return waiting[other(c)] == 0 || turn == c; }

  Problem problem;
  BySide<int> in = {};
  BySide<int> waiting = {};
  Side turn = Side::blue;
};

/// Whether `exit` passes the turn on. Where no guard reads the turn, that would only double the states.
enum class Turns : std::uint8_t { unused, taken };

/// How the form `code` departs from `while` and `notify_all`.
enum class Quirk : std::uint8_t { none, reader_notifies_one, waits_with_if };

struct Policy {
  int row;  ///< Its place in tables.
  std::string_view name;
  std::string_view summary;
  Problem problem;
  BySide<bool> announces;
  bool (*guard)(const Room& room, Side c);
  Turns turns = Turns::unused;
  Quirk quirk = Quirk::none;
  /// It exists as code only.
  bool is_mutant = false;
};

using Listed = allocators::Listed<Policy>;

inline constexpr BySide<bool> neither{false, false};
inline constexpr BySide<bool> writers{false, true};
inline constexpr BySide<bool> both{true, true};

}  // namespace monitors
