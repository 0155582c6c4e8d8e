#pragma once

// What the launcher and the library that it preloads say to each other. Both come from one build.

#include <csignal>
#include <eggshell/check.hpp>

#include "base/archive.hpp"
#include "base/memory_file.hpp"
#include "model/option_table.hpp"

namespace eggshell::detail {

/// It holds the number of a descriptor from which the order can be read.
inline constexpr const char* order_variable = "EGGSHELL_ORDER";
/// Asks the search to stop and keep what it knows.
inline constexpr int stop_signal = SIGUSR1;

struct LaunchRequest {
  std::string settings = {};
  std::string token = {};  ///< Empty for a search.
  replay_options replaying = {};
  bool is_instrumented = false;
  /// With none, the library prints its own report.
  std::optional<int> replies = {};
  /// The variables that the launcher has changed, and what they held.
  struct Variable {
    std::string name;
    std::optional<std::string> value;
  };
  std::vector<Variable> environment = {};
};

/// It has one of these.
struct Reply {
  std::optional<progress> covered = {};
  std::optional<result> checked = {};
  std::optional<replay_result> replayed = {};
  std::string bad_input = {};
  std::string problem = {};
};

inline std::string pack_settings(const options& settings) {
  std::string bytes;
  for_each_option([&](const auto& row) { pack(bytes, settings.*row.member); });
  return bytes;
}

inline options unpack_settings(std::string_view bytes) {
  options settings;
  for_each_option([&](const auto& row) { unpack(bytes, settings.*row.member); });
  return settings;
}

}  // namespace eggshell::detail
