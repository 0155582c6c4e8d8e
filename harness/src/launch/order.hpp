#pragma once

// What the launcher and the library that it preloads say to each other. Both come from one build.

#include <csignal>
#include <eggshell/check.hpp>

#include "launch/memory_file.hpp"
#include "supervisor/archive.hpp"

namespace eggshell::detail {

/// It holds the number of a descriptor from which the order can be read.
inline constexpr const char* order_variable = "EGGSHELL_ORDER";
/// Asks the search to stop and keep what it knows.
inline constexpr int stop_signal = SIGUSR1;

struct Order {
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

inline auto data_of(options& all) {
  return std::tie(all.search, all.seed, all.runs, all.time, all.memory, all.jobs, all.properties, all.keep_going,
                  all.timers, all.spurious, all.stack_size, all.patience, all.shrink_runs, all.corpus, all.subject,
                  all.shard, all.checkpoint, all.max_overtakes, all.endless, all.requests, all.starvation_search);
}

inline std::string pack_settings(options settings) {
  std::string bytes;
  std::apply([&](const auto&... fields) { (pack(bytes, fields), ...); }, data_of(settings));
  return bytes;
}

inline options unpack_settings(std::string_view bytes) {
  options settings;
  std::apply([&](auto&... fields) { (unpack(bytes, fields), ...); }, data_of(settings));
  return settings;
}

}  // namespace eggshell::detail
