#pragma once

// What --report writes.

#include <eggshell/report.hpp>

#include "cli/cells.hpp"

namespace program {

/// The style, with the case's title and picture.
eggshell::report_style style_for(const catalogue::Case& subject, eggshell::report_style style);

std::string page_of(const Checked& checked, const eggshell::report_style& style);
std::string page_of(const std::string& title, std::span<const Checked> rows, const catalogue::Request& request,
                    const std::string& notes, const eggshell::report_style& style);
std::string page_of(const simulation::Comparison& comparison, const std::string& title, const std::string& notes);

}  // namespace program
