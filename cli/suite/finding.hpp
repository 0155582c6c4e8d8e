#pragma once

#include <eggshell/report.hpp>

#include "cli/suite/test.hpp"

namespace program::suite {

/// Formats a failure. `output` is all that the failing run printed. The replay command is made from `style`.
Finding finding_of(const eggshell::failure& failed, const std::string& output, eggshell::report_style style);

/// What is worth showing of a run's output: it loses GoogleTest's banners and, if it is long, the lines that are
/// neither near the framework's first message nor at the end.
std::string excerpt_of(const std::string& output);

}  // namespace program::suite
