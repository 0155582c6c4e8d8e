#pragma once

// The commands. Each throws std::invalid_argument for bad input.

#include <eggshell/detail/input.hpp>

#include "cli/console.hpp"
#include "properties/catalogue/catalogue.hpp"

namespace program {

enum class Format : std::uint8_t { text, json, csv, chrome };

struct Invocation {
  std::string target;  ///< A scenario, a family, a token or a file.
  std::vector<std::string> assignments;
  catalogue::Request request;
  Format format = Format::text;
  std::string save_place;
  std::string report_file;
  std::string export_format;
  std::optional<std::size_t> stop_at;
  /// For `run`: the program and its arguments, and the token or file to replay.
  std::vector<std::string> command;
  std::string replayed;
  std::chrono::milliseconds patience = std::chrono::seconds(5);
};

/// Does nothing without --save. Call it after the report is printed, so that a failure to save loses nothing.
void save_failures(const eggshell::result& outcome, const Invocation& invocation);

/// Does nothing without --report. Call it after the text is printed, for the same reason.
void write_report(const Invocation& invocation, const std::function<std::string()>& page);

/// For `export`, which succeeds if the replay reproduced its failure.
eggshell::status print_trace(const eggshell::replay_result& outcome, Console& console);

eggshell::status list(const Invocation& invocation, Console& console);
eggshell::status check(const Invocation& invocation, Console& console);
eggshell::status table(const Invocation& invocation, Console& console);
eggshell::status simulate(const Invocation& invocation, Console& console);
eggshell::status export_file(const Invocation& invocation, Console& console);
eggshell::status merge(const Invocation& invocation, Console& console);
eggshell::status run(const Invocation& invocation, Console& console);
eggshell::status replay(const Invocation& invocation, Console& console);

}  // namespace program
