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
  std::uint32_t value;  ///< A TaskId, or for a choice the number chosen.
  MoveKind kind;
  OpKind operation;  ///< Only there to notice a replay that diverges.

  bool operator==(const Decision&) const = default;
};

/// The record of the run in progress. It lives in zeroed memory that a worker shares with its supervisor, so a worker
/// that crashes or hangs still leaves the schedule that led there. It is tens of megabytes, most of them never touched.
struct Journal {
  static constexpr std::uint32_t max_decisions = 1U << 22U;
  static constexpr std::uint32_t max_tasks = 1U << 20U;

  [[nodiscard]] std::span<const Decision> written() const { return std::span(decisions).first(length); }

  // These accumulate over all the runs so far.
  Facts facts;
  CoverageSlots goals;
  Tallies tallies;

  /// The rules of the present run, with the extensions that it has needed so far.
  Rules rules;
  std::uint32_t length;
  std::uint32_t task_count;
  std::array<Decision, max_decisions> decisions;
  /// Indexed by `TaskId`. The first `task_count` are in use, and they are kept from run to run.
  std::array<Lineage, max_tasks> lineages;
};

}  // namespace eggshell::detail
