#pragma once

#include <eggshell/result.hpp>
#include <variant>

namespace catalogue {

/// Something that a scenario works out for itself, beside the search.
struct Figure {
  /// A number, or a word such as "over".
  using Entry = std::variant<std::uint64_t, std::string>;

  std::string name;
  std::uint64_t value = 0;
  std::vector<Entry> entries = {};  ///< One for each of `Outcome::rows`, or a list of names.
  std::string word = {};            ///< What the value means, such as "pass".
};

struct Outcome : eggshell::result {
  bool was_searched = true;
  std::vector<Figure> figures;
  /// What the parts of the measures and the entries of the figures are about, if they line up.
  std::vector<std::string> rows;
};

}  // namespace catalogue
