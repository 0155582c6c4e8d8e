#pragma once

#include <eggshell/detail/shard_report.hpp>

namespace eggshell::detail {

/// The index of a run in a sampling search, or of a subtree in an enumeration. The failure with the lowest is reported.
enum class RunNumber : std::uint64_t { first = 0, none = ~std::uint64_t{0} };

/// How far a partition has come. A checkpoint stores one for each, so that a search can be resumed.
struct ResumePoint {
  RunNumber next = RunNumber::first;  ///< For sampling.
  std::string place = {};             ///< For an enumeration: its serialised position, or empty at its start.
  bool is_at_end = false;
  std::uint64_t runs = 0;
  std::uint64_t steps = 0;
  std::vector<SharedPiece> detours = {};  ///< The pieces of a dpor search that other partitions may have explored too.
};

/// One worker's share of a search. The runs or subtrees are numbered, and a partition owns every `stride()`-th number
/// from `offset()`. Partitions need not communicate, so one scheme serves for processes (jobs) and for machines
/// (shards).
struct WorkPartition {
  [[nodiscard]] std::uint64_t stride() const { return std::uint64_t{shards} * jobs; }
  /// The shard that owns a number does not depend on how many jobs each shard has.
  [[nodiscard]] std::uint64_t offset() const { return shard + std::uint64_t{shards} * job; }
  [[nodiscard]] bool owns(std::uint64_t number) const { return number % stride() == offset(); }
  /// The lowest number that this partition owns, from `number` on.
  [[nodiscard]] std::uint64_t first_from(std::uint64_t number) const {
    return number + (offset() + stride() - number % stride()) % stride();
  }

  unsigned shard = 0;
  unsigned shards = 1;
  unsigned job = 0;
  unsigned jobs = 1;
  bool keeps_resume_points = false;
  ResumePoint start = {};
};

}  // namespace eggshell::detail
