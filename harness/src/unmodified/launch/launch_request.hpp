#pragma once

// Starting an unmodified program for `eggshell run`. The launcher checks that the executable can be controlled
// (executable.hpp), starts it with the library of ../preload in LD_PRELOAD (launch.cpp), and kills whatever processes
// are left afterwards (descendants.hpp). The search itself runs inside the program's process.
//
// Read this file first. It defines the messages between the launcher and the preloaded library. Both come from one
// build, so the messages have no version.

#include <csignal>
#include <eggshell/check.hpp>

#include "base/archive.hpp"
#include "base/memory_file.hpp"
#include "model/option_table.hpp"

namespace eggshell::detail {

/// The environment variable that holds the number of a descriptor from which the `LaunchRequest` can be read.
inline constexpr const char* order_variable = "EGGSHELL_ORDER";
/// Asks the search to stop and keep what it knows.
inline constexpr int stop_signal = SIGUSR1;

/// What the preloaded library is to do: a search with the packed options in `settings`, or a replay of `token`.
struct LaunchRequest {
  std::string settings = {};
  std::string token = {};  ///< Empty for a search.
  replay_options replaying = {};
  bool is_instrumented = false;
  /// The descriptor on which to send each `Reply`. Without one, the library prints its own report.
  std::optional<int> replies = {};
  /// An environment variable that the launcher has changed, with its old value, which the library restores.
  struct Variable {
    std::string name;
    std::optional<std::string> value;
  };
  std::vector<Variable> environment = {};
};

/// A message to the launcher, with one member set. `covered` reports progress, and any other is the last message.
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
