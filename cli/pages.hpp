#pragma once

// The HTML pages that --report writes.

#include <eggshell/report.hpp>

#include "cli/cells.hpp"

namespace program {

/// The style, with the case's title and picture.
eggshell::report_style style_for(const catalogue::Case& subject, eggshell::report_style style);

/// The page of `check`.
std::string page_of(const Checked& checked, const eggshell::report_style& style);
/// The page of `table`, in which each violated cell links to its failure.
std::string page_of(const std::string& title, std::span<const Checked> rows, const catalogue::Request& request,
                    const std::string& notes, const eggshell::report_style& style);
/// The page of `simulate`.
std::string page_of(const simulation::Comparison& comparison, const std::string& title, const std::string& notes);

}  // namespace program
