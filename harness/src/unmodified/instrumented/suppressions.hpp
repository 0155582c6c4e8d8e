#pragma once

// ThreadSanitizer's suppressions, which a project that is built with it already has. They come from the file that
// `suppressions=` names in TSAN_OPTIONS or in `__tsan_default_options`, and from `__tsan_default_suppressions`.

#include <string>
#include <string_view>
#include <vector>

namespace eggshell::detail::instrumented {

enum class SuppressionKind : std::uint8_t {
  race,             ///< Matches any frame of either access or of its thread's start, or the variable.
  race_top,         ///< Matches the innermost frame of either access.
  called_from_lib,  ///< Matches the library that called a function such as `memcpy` or `free`.
};

class Suppressions {
 public:
  /// Those of this program. Throws std::invalid_argument if the file cannot be read, or a line cannot be understood.
  static Suppressions of_program();

  /// A pattern matches any part of the name. In it `*` stands for any text, `^` for the start and `$` for the end.
  [[nodiscard]] bool matches(SuppressionKind kind, std::string_view name) const;

  /// The option `ignore_noninstrumented_modules`.
  bool ignores_foreign_modules = false;

 private:
  void parse(std::string_view text, const std::string& source);

  std::vector<std::pair<SuppressionKind, std::string>> patterns_;
};

}  // namespace eggshell::detail::instrumented
