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

/// The environment variable that says where the `LaunchRequest` can be read: the number of a descriptor or, behind a
/// wrapper, the path of one in /proc.
inline constexpr const char* order_variable = "EGGSHELL_ORDER";
/// Asks the search to stop and keep what it knows.
inline constexpr int stop_signal = SIGUSR1;

/// What the preloaded library is to do: a search with the packed options in `settings`, or a replay of `token`.
struct LaunchRequest {
  std::string settings = {};
  std::string token = {};  ///< Empty for a search.
  replay_options replaying = {};
  bool is_instrumented = false;
  bool traps_atomics = true;
  /// These are as in `Program`.
  std::vector<std::uint8_t> ok_statuses = {0};
  bool same_output = false;
  std::vector<std::string> pass_patterns = {};
  std::vector<std::string> fail_patterns = {};
  /// The descriptor of the `FileLedger`.
  int ledger = -1;
  /// The descriptor on which to send each `Reply`. Without one, the library prints its own report.
  std::optional<int> replies = {};
  /// An environment variable that the launcher has changed, with its old value, which the library restores.
  struct Variable {
    std::string name;
    std::optional<std::string> value;
  };
  std::vector<Variable> environment = {};
};

/// Follows the user's own ASAN_OPTIONS, and so overrides them. Our library is loaded first and handles the signals. A
/// run never reaches the leak check. We ask for the size of a block that is being freed, and a second free must be
/// reported as what it is. The report's text is copied into ours.
inline constexpr const char* needed_asan_options =
    "verify_asan_link_order=0:handle_segv=0:handle_sigbus=0:handle_sigfpe=0:handle_sigill=0:handle_sigtrap=0:"
    "handle_abort=0:use_sigaltstack=0:detect_leaks=0:check_malloc_usable_size=0:color=never";

/// The process behind a wrapper that has taken the request.
struct FoundProgram {
  pid_t process = 0;
  std::string path;
};

/// A message to the launcher, with one member set. `found` and `covered` report progress, and any other is the last
/// message.
struct Reply {
  std::optional<FoundProgram> found = {};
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
