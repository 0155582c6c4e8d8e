#pragma once

// The parts of a report page. All but `escaped` take and give markup.

#include <eggshell/report.hpp>

namespace eggshell::detail::html {

/// Text, as it may stand in an element or between double quotes.
std::string escaped(std::string_view text);
/// `attributes` is empty, or starts with a space.
std::string element(std::string_view name, const std::string& attributes, const std::string& content);
/// Such as ` x="3.5"`.
std::string attribute(std::string_view name, double value);
std::string attribute(std::string_view name, std::string_view text);
/// A picture. `description` is text, for those who cannot see it.
std::string svg(double width, double height, std::string_view description, const std::string& content);
/// Text in a picture. The classes are "start", "end", "small" and "bad".
std::string svg_text(double x, double y, std::string_view text, std::string_view classes = "");

/// `title` is text.
std::string page(std::string_view title, const std::string& body);
/// `id` is what a link to it ends in.
std::string failure_section(const failure& failed, const report_style& style, std::string_view id);
/// The verdicts, what was covered, and each failure's section. The ids start with `id`.
std::string result_section(const result& outcome, const report_style& style, const std::string& id);

/// Writes a page whole or not at all. Throws std::filesystem::filesystem_error.
void write_page(const std::string& path, std::string_view page);

}  // namespace eggshell::detail::html
