#pragma once

// Builders of markup, for a picture of your own in an HTML report (see `report_style`):
//
//     using namespace eggshell::html;
//     const std::string picture = svg(80, 20, "The state of the queue", svg_text(40, 14, name));
//
// Parameters that are described as text are escaped, so a user's words stay words. All other strings are markup.

#include <string>
#include <string_view>

namespace eggshell::html {

/// Escapes `text`, so that it may stand in an element or between double quotes.
std::string escaped(std::string_view text);
/// Returns an element with `content` between its tags. `attributes` must be empty or start with a space, as the results
/// of `attribute` do.
std::string element(std::string_view name, const std::string& attributes, const std::string& content);
/// Returns an attribute with a space before it, such as ` x="3.5"`.
std::string attribute(std::string_view name, double value);
std::string attribute(std::string_view name, std::string_view text);
/// Returns a picture of the given size. `description` is text, for readers who cannot see the picture.
std::string svg(double width, double height, std::string_view description, const std::string& content);
/// Returns text to put in a picture. `classes` may hold "start", "end", "small" and "bad", with spaces between them.
std::string svg_text(double x, double y, std::string_view text, std::string_view classes = "");

}  // namespace eggshell::html
