#pragma once

// The history of one run of a scenario, and the check that it is linearizable (Herlihy and Wing, TOPLAS 1990).

#include <bitset>
#include <eggshell/detail/scenario.hpp>
#include <span>
#include <typeinfo>

namespace eggshell::detail {

inline constexpr std::size_t most_scenario_calls = 64;
/// Calls, by their index in `Scenario::calls`.
using CallSet = std::bitset<most_scenario_calls>;

/// What came of a call.
struct CallOutcome {
  /// Makes the call. An exception that is no std::exception passes through.
  static CallOutcome of(const BoundCall& call, CallTarget target, Erased& instance);

  [[nodiscard]] bool equals(const CallOutcome& other) const;
  /// Such as "returns 1" or "throws std::out_of_range".
  [[nodiscard]] std::string text() const;

  std::unique_ptr<Erased> result;          ///< Null if it threw, or has no result.
  const std::type_info* thrown = nullptr;  ///< Null unless it threw.
};

/// What one call of the scenario did in a run.
struct CallRecord {
  enum class State : std::uint8_t { not_made, pending, returned };

  const Scenario::Call* call;
  State state = State::not_made;
  /// The calls that must come before it in a linearization.
  CallSet predecessors = {};
  CallOutcome outcome = {};
  /// Where it begins and ends in the trace, in a replay.
  std::size_t first_step = 0;
  std::size_t last_step = 0;
};

/// Whether some order of the calls that returned keeps their precedence, gives their outcomes on a new model, and
/// leaves that model in a state where every pending call blocks. It runs the model, so no run may be active.
bool is_linearizable(const Specification& specification, std::span<const CallRecord> history);

/// A row for each call that was made, grouped by thread.
std::string table_of(std::span<const CallRecord> history);

}  // namespace eggshell::detail
