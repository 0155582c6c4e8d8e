#pragma once

// What each column of a task table means, judging by its heading.

#include "properties/realtime/amount.hpp"
#include "properties/realtime/sheet.hpp"

namespace realtime {

enum class Role : std::uint8_t {
  name,
  program,
  period,
  deadline,
  work,
  priority,
  lock,       ///< Any heading that is not known. Its cells are the lengths of sections.
  remark,     ///< It has no bearing on the analysis, such as a note or a figure that follows from the others.
  rate,       ///< A remark, if there is a period too.
  delay,      ///< The analysis has no place for it, so it must be zero.
  processor,  ///< The analysis is of one processor, so all its cells must be the same.
  doubtful,   ///< It could be the name of a lock, or a figure of some other kind.
};

struct Column {
  Role role = Role::lock;
  std::string heading = {};
  TimeUnit unit = {};
  std::string lock_name = {};  ///< The heading without its unit.
};

/// The columns under a row of headings. A less usual word, such as "cost", has its meaning only if no column has the
/// usual one.
std::vector<Column> columns_under(const SheetRow& headings);

/// The index of the first column with this role.
std::optional<std::size_t> find_column(std::span<const Column> columns, Role role);

/// The words of a heading or a name, in lower case. A percent sign counts as a word.
std::vector<std::string> words_in(const std::string& text);

/// Whether `word` is in `list`, which has spaces between its words.
bool is_listed(const std::string& word, std::string_view list);

}  // namespace realtime
