// Small builders of HTML and SVG markup.

#include <cmath>
#include <eggshell/detail/html.hpp>

#include "base/text.hpp"
#include "base/text_file.hpp"

namespace eggshell::html {

using namespace detail;

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char letter : valid_utf8(std::string(text))) {
    const bool is_markup = std::string_view("<>&\"'").find(letter) != std::string_view::npos;
    safe += is_markup ? "&#" + std::to_string(int{letter}) + ';' : letter == '\n' ? "\n" : printable({letter});
  }
  return safe;
}

std::string element(std::string_view name, const std::string& attributes, const std::string& content) {
  return '<' + std::string(name) + attributes + '>' + content + "</" + std::string(name) + '>';
}

std::string attribute(std::string_view name, std::string_view text) {
  return ' ' + std::string(name) + "=\"" + escaped(text) + '"';
}

std::string attribute(std::string_view name, double value) {
  const long tenths = std::lround(std::abs(value) * 10);
  return attribute(name, (value < 0 ? "-" : "") + std::to_string(tenths / 10) +
                             (tenths % 10 == 0 ? "" : '.' + std::to_string(tenths % 10)));
}

std::string svg(double width, double height, std::string_view description, const std::string& content) {
  const std::string box = "0 0 " + std::to_string(std::lround(width)) + ' ' + std::to_string(std::lround(height));
  return element("svg",
                 attribute("width", width) + attribute("height", height) + attribute("viewBox", box) +
                     attribute("role", "img") + attribute("aria-label", description),
                 content);
}

std::string svg_text(double x, double y, std::string_view text, std::string_view classes) {
  return element("text", attribute("x", x) + attribute("y", y) + attribute("class", classes), escaped(text));
}

}  // namespace eggshell::html

namespace eggshell::detail::html {

void write_page(const std::string& path, std::string_view page) {
  const std::filesystem::path file(path);
  if (file.has_parent_path()) std::filesystem::create_directories(file.parent_path());
  replace_file(file, page);
}

}  // namespace eggshell::detail::html
