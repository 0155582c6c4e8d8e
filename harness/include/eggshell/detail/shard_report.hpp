#pragma once

// What a shard must record so that its result can be merged with those of the other shards.

#include <cstdint>
#include <eggshell/options.hpp>
#include <string>
#include <vector>

namespace eggshell::detail {

/// A subtree of a dpor search that is assigned to no partition in advance. Every partition that finds a need for it
/// explores it, so whoever adds up the runs must count it only once.
struct SharedPiece {
  std::uint32_t piece = 0;
  std::uint64_t runs = 0;
};

/// What `eggshell merge` needs of a shard, besides its result.
struct ShardReport {
  struct Failure {
    std::string title;
    std::uint64_t place = 0;  ///< In the order of the whole search.
  };

  unsigned index = 1;
  unsigned count = 1;
  /// The results of `build_identity` and `options_identity`. Shards can be merged only if these agree.
  std::string build;
  std::string options;
  bool is_finished = false;    ///< It has done its part of the search.
  bool is_exhaustive = false;  ///< It has also left out no schedule of that part.
  /// The properties that hold, or are measured exactly, within this shard's part of the search.
  std::vector<std::string> settled = {};
  std::vector<Failure> failures = {};
  std::vector<SharedPiece> detours = {};
};

// What two searches must have in common to be parts of one.

/// A hash of the running program's file.
std::string build_identity();
/// The options that decide which runs there are and how they are judged, in words. Budgets are not among them.
std::string options_identity(const options& settings);
std::string hash_in_hex(std::string_view bytes);

}  // namespace eggshell::detail
