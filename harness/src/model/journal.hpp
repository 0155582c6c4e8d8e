#pragma once

#include <array>
#include <span>

#include "model/coverage.hpp"
#include "model/facts.hpp"
#include "model/operation.hpp"
#include "model/rules.hpp"
#include "model/tallies.hpp"

namespace eggshell::detail {

/// One answer of a strategy.
struct Decision {
  std::uint32_t value;  ///< An TaskId, or for a choice the number chosen.
  MoveKind kind;
  OpKind operation;  ///< Only there to notice a replay that diverges.

  bool operator==(const Decision&) const = default;
};

/// The schedule of the run in progress. It lives in zeroed shared memory, where it survives a crash.
struct Journal {
  static constexpr std::uint32_t max_decisions = 1U << 22U;
  static constexpr std::uint32_t max_tasks = 1U << 20U;

  [[nodiscard]] std::span<const Decision> written() const { return std::span(decisions).first(length); }

  // Of all the runs so far.
  Facts facts;
  CoverageSlots goals;
  Tallies tallies;

  Rules rules;
  std::uint32_t length;
  std::uint32_t task_count;
  std::array<Decision, max_decisions> decisions;
  std::array<Lineage, max_tasks> lineages;
};

}  // namespace eggshell::detail
