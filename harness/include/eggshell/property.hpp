#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string_view>

namespace eggshell {

/// What a search can judge. Tokens store these numbers.
enum class property : std::uint8_t {
  exclusion = 0,   ///< Two tasks are in regions that exclude each other.
  deadlock = 1,    ///< No task can move, and some have not ended.
  stall = 2,       ///< Nothing but a deadline can move.
  starvation = 3,  ///< In an endless, weakly fair run, a request is never granted.
  overtakes = 4,   ///< The most rival requests that are made after a request and granted before it.
  wait = 5,        ///< The most ticks that a request waits.
  // The rest are always checked.
  assertion = 6,
  exception = 7,   ///< An exception left a task.
  misuse = 8,      ///< A primitive's contract was broken.
  livelock = 9,    ///< Something runs for ever and gets nowhere.
  crash = 10,      ///< A fatal signal, a stack overflow or a call of exit.
  sometimes = 11,  ///< No run reached a case that the test names. There is no schedule to show.
  race = 12,       ///< ThreadSanitizer reports a data race.
};

inline constexpr std::array all_properties{
    property::exclusion, property::deadlock,  property::stall,     property::starvation, property::overtakes,
    property::wait,      property::assertion, property::exception, property::misuse,     property::livelock,
    property::crash,     property::sometimes, property::race};

/// The name in reports, in JSON and on the command line.
std::string_view to_string(property which);

class property_set {
 public:
  constexpr property_set() = default;
  constexpr property_set(std::initializer_list<property> members) {
    for (const property member : members) insert(member);
  }

  [[nodiscard]] constexpr bool contains(property which) const { return (bits_ & bit(which)) != 0; }
  [[nodiscard]] constexpr bool empty() const { return bits_ == 0; }
  constexpr void insert(property which) { bits_ |= bit(which); }
  constexpr void erase(property which) { bits_ &= ~bit(which); }

  constexpr bool operator==(const property_set&) const = default;
  constexpr property_set operator|(property_set other) const {
    other.bits_ |= bits_;
    return other;
  }
  constexpr property_set operator&(property_set other) const {
    other.bits_ &= bits_;
    return other;
  }

 private:
  static constexpr std::uint32_t bit(property which) { return 1U << static_cast<unsigned>(which); }
  std::uint32_t bits_ = 0;
};

}  // namespace eggshell
