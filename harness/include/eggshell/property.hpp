#pragma once

// The properties that a search can judge, and sets of them.
//
//     const eggshell::result result = eggshell::check(test, {.properties = {eggshell::property::deadlock}});
//     std::cout << to_string(result[eggshell::property::deadlock].verdict);

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string_view>

namespace eggshell {

/// Each comment describes a violation of the property or, for a measure, its value. Tokens store these numbers, so they
/// never change.
enum class property : std::uint8_t {
  exclusion = 0,   ///< Two tasks are in regions that exclude each other.
  deadlock = 1,    ///< No task can move, and some have not ended.
  stall = 2,       ///< Nothing but a deadline can move.
  starvation = 3,  ///< In an endless, weakly fair run, a request is never granted, or an event of a set never happens.
  overtakes = 4,   ///< The most rival requests that are made after a request and granted before it.
  wait = 5,        ///< The most ticks that a request waits.
  // These are always checked.
  assertion = 6,
  exception = 7,   ///< An exception left a task.
  misuse = 8,      ///< A primitive's contract was broken.
  livelock = 9,    ///< Something runs for ever and gets nowhere.
  crash = 10,      ///< A fatal signal, a stack overflow or a call of exit.
  sometimes = 11,  ///< No run reached a case that the test names. There is no schedule to show.
  race = 12,       ///< Two threads use the same memory, one of them writes, and nothing orders the two.
  // These get a verdict only where the test has something for them to judge.
  safety = 13,    ///< An `invariant` or an `automaton` is broken. Each gets a verdict under its own name.
  progress = 14,  ///< Under fair choice, a `progress_set` can reach a point after which none of its events happens.
  measure = 15,   ///< The worst case of each `measure`, under its own name.
  // Other forms of `progress` and `starvation`.
  congested = 16,                ///< Progress, where only the moves of the highest action priority are made.
  class_starvation = 17,         ///< In an endless, weakly fair run, no event of a `progress_set` happens.
  strong_starvation = 18,        ///< Starvation, though every task that can move again and again does.
  strong_class_starvation = 19,  ///< The same for a whole `progress_set`.
  // This is checked by <eggshell/linearizability.hpp>.
  linearizability = 20,  ///< No order of an object's calls, made one at a time, gives the results that they had.
};

/// Every property, in the order of their numbers.
inline constexpr std::array all_properties{property::exclusion,
                                           property::deadlock,
                                           property::stall,
                                           property::starvation,
                                           property::overtakes,
                                           property::wait,
                                           property::assertion,
                                           property::exception,
                                           property::misuse,
                                           property::livelock,
                                           property::crash,
                                           property::sometimes,
                                           property::race,
                                           property::safety,
                                           property::progress,
                                           property::measure,
                                           property::congested,
                                           property::class_starvation,
                                           property::strong_starvation,
                                           property::strong_class_starvation,
                                           property::linearizability};

/// The name in reports, in JSON and on the command line.
std::string_view to_string(property which);

/// What a verdict on the property assumes of the scheduler, such as "weak fairness". Empty if it assumes nothing.
std::string_view fairness_of(property which);

/// A set of properties, as a small value. `|` is the union and `&` the intersection.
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
