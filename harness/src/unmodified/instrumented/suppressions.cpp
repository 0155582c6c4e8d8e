#include "unmodified/instrumented/suppressions.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <eggshell/check.hpp>
#include <eggshell/detail/input.hpp>
#include <optional>

#include "base/text_file.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the program may define these.
extern "C" {
[[gnu::weak]] const char* __tsan_default_suppressions();
[[gnu::weak]] const char* __tsan_default_options();
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace eggshell::detail::instrumented {
namespace {

std::string_view without_blanks(std::string_view text) {
  constexpr std::string_view blanks = " \t\r";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

/// The last value that a sanitizer's list of options gives to `name`. A value may be in quotes.
std::optional<std::string> sanitizer_option(std::string_view list, std::string_view name) {
  constexpr std::string_view separators = " ,:\n\t\r";
  std::optional<std::string> found;
  for (std::size_t start = 0; (start = list.find_first_not_of(separators, start)) != std::string_view::npos;) {
    const std::size_t equals = list.find('=', start);
    if (equals == std::string_view::npos || equals + 1 == list.size()) break;
    const bool is_quoted = list[equals + 1] == '"' || list[equals + 1] == '\'';
    const std::size_t first = equals + (is_quoted ? 2 : 1);
    const std::size_t end =
        std::min(is_quoted ? list.find(list[equals + 1], first) : list.find_first_of(separators, first), list.size());
    if (list.substr(start, equals - start) == name) found = list.substr(first, end - first);
    start = end + 1;
  }
  return found;
}

/// As in ThreadSanitizer, a relative path that leads nowhere is tried beside the executable.
std::string read_suppression_file(const std::filesystem::path& given) {
  std::error_code error;
  const std::filesystem::path beside = std::filesystem::read_symlink("/proc/self/exe", error).parent_path() / given;
  const std::filesystem::path& path = std::filesystem::exists(given, error) ? given : beside;
  if (!std::filesystem::exists(path, error) || std::filesystem::is_directory(path, error))
    throw BadInput("TSAN_OPTIONS names the suppression file '" + given.string() + "', and there is no such file");
  try {
    return read_file(path);
  } catch (const bad_token& fault) {
    throw BadInput("the suppression file " + given.string() + ": " + fault.what());
  }
}

bool matches_pattern(std::string_view pattern, std::string_view name) {
  bool is_anchored = pattern.starts_with('^');
  const bool must_end = pattern.ends_with('$');
  pattern = pattern.substr(is_anchored ? 1 : 0, pattern.size() - (is_anchored ? 1 : 0) - (must_end ? 1 : 0));
  for (;; is_anchored = false) {
    const std::size_t star = pattern.find('*');
    const std::string_view part = pattern.substr(0, star);
    if (star == std::string_view::npos && must_end) return is_anchored ? name == part : name.ends_with(part);
    const std::size_t found = name.find(part);
    if (found == std::string_view::npos || (is_anchored && found != 0)) return false;
    if (star == std::string_view::npos) return true;
    name.remove_prefix(found + part.size());
    pattern.remove_prefix(star + 1);
  }
}

}  // namespace

Suppressions Suppressions::of_program() {
  const auto text_of = [](const char* text) { return std::string(text == nullptr ? "" : text); };
  const std::string list = text_of(__tsan_default_options != nullptr ? __tsan_default_options() : nullptr) + ' ' +
                           text_of(std::getenv("TSAN_OPTIONS"));
  Suppressions all;
  const std::string ignores = sanitizer_option(list, "ignore_noninstrumented_modules").value_or("0");
  all.ignores_foreign_modules = ignores == "1" || ignores == "true" || ignores == "yes";
  if (const std::string file = sanitizer_option(list, "suppressions").value_or(""); !file.empty())
    all.parse(read_suppression_file(file), "the suppression file " + file);
  if (__tsan_default_suppressions != nullptr)
    all.parse(text_of(__tsan_default_suppressions()), "__tsan_default_suppressions");
  return all;
}

void Suppressions::parse(std::string_view text, const std::string& source) {
  constexpr std::array<std::pair<std::string_view, std::optional<SuppressionKind>>, 7> kinds{{
      {"race", SuppressionKind::race},
      {"race_top", SuppressionKind::race_top},
      {"called_from_lib", SuppressionKind::called_from_lib},
      // These are for reports that are not about races.
      {"thread", std::nullopt},
      {"mutex", std::nullopt},
      {"signal", std::nullopt},
      {"deadlock", std::nullopt},
  }};
  if (constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF"; text.starts_with(byte_order_mark))
    text.remove_prefix(byte_order_mark.size());
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = without_blanks(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
    if (line.empty() || line.starts_with('#')) continue;
    const std::size_t colon = line.find(':');
    const auto* known = std::ranges::find(kinds, line.substr(0, colon), &decltype(kinds)::value_type::first);
    if (known == kinds.end() || colon == std::string_view::npos || colon + 1 == line.size())
      throw BadInput("line " + std::to_string(number) + " of " + source + " is not like race:PATTERN");
    if (known->second) patterns_.emplace_back(*known->second, without_blanks(line.substr(colon + 1)));
  }
}

bool Suppressions::matches(SuppressionKind kind, std::string_view name) const {
  return !name.empty() && std::ranges::any_of(patterns_, [&](const auto& each) {
    return each.first == kind && matches_pattern(each.second, name);
  });
}

}  // namespace eggshell::detail::instrumented
