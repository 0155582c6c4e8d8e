#pragma once

// The parts of a report page. They take and give markup.

#include <eggshell/html.hpp>
#include <eggshell/report.hpp>

namespace eggshell::detail::html {

using namespace eggshell::html;

/// Returns a whole page around `body`. `title` is text, and is escaped.
std::string page(std::string_view title, const std::string& body);
/// Returns the section for one failure. `id` is its HTML id, which a link to it ends in.
std::string failure_section(const failure& failed, const report_style& style, std::string_view id);
/// The verdicts, what was covered, and each failure's section. The ids start with `id`.
std::string result_section(const result& outcome, const report_style& style, const std::string& id);

/// Writes a page whole or not at all. Throws std::filesystem::filesystem_error.
void write_page(const std::string& path, std::string_view page);

}  // namespace eggshell::detail::html
