#pragma once

#include "properties/catalogue/plan.hpp"
#include "properties/simulation/dinners.hpp"

namespace simulation {

struct Row {
  catalogue::Case subject;
  /// What a search of the same allocator found violated, at five seats or fewer. Empty if it is sound.
  std::string fault;
  Measurement measured;
};

struct Comparison {
  /// The load's keys and values.
  std::vector<std::pair<std::string, std::string>> load;
  std::uint64_t seed;
  std::uint64_t runs;
  std::vector<Row> rows;
  std::vector<std::string> left_out;
};

/// `target` is the family `dining`, of which only the sound allocators are measured, or some of its scenarios.
/// Throws BadInput.
Comparison compare(const std::string& target, const std::vector<std::string>& assignments, std::uint64_t seed,
                   std::uint64_t runs);

}  // namespace simulation
