#pragma once

// The files that a command writes beside its output. Call these after the result is printed. None of them throws for a
// file that cannot be written: the console records the error, and the other files are still written.

#include "cli/commands.hpp"

namespace program {

/// The failures in a search's result.
std::vector<eggshell::failure> failures_in(const eggshell::result& outcome);

/// Saves each failure where --save says, and does nothing without that option. If it names one file, such as
/// a.eggshell, further failures go to a-2.eggshell, a-3.eggshell and so on.
void save_failures(std::span<const eggshell::failure> failures, const Invocation& invocation, Console& console);

/// Writes `page()` where --report says, and does nothing without that option.
void write_report(const Invocation& invocation, Console& console, const std::function<std::string()>& page);

}  // namespace program
