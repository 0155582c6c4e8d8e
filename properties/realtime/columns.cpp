#include "properties/realtime/columns.hpp"

#include <algorithm>
#include <array>

#include "properties/catalogue/scenario.hpp"

namespace realtime {
namespace {

struct RoleWords {
  Role role;
  std::string_view words;
};

/// A heading that starts with one of these.
constexpr std::array<RoleWords, 6> usual_words{{{Role::name, "name task job"},
                                                {Role::program, "program body"},
                                                {Role::period, "period t"},
                                                {Role::deadline, "deadline"},
                                                {Role::work, "work wcet"},
                                                {Role::priority, "priority prio pri"}}};

constexpr std::array<RoleWords, 3> other_words{
    {{Role::name, "thread process tasks jobs id"},
     {Role::period, "periods periode interval cycle interarrival"},
     {Role::work, "execution exec computation cost runtime duration budget worst"}}};

/// A heading that has one of these anywhere, whatever else it says.
constexpr std::array<RoleWords, 2> decisive_words{
    {{Role::lock, "lock mutex semaphore sem section"}, {Role::delay, "jitter overhead suspension"}}};

/// A heading that ends in one of these. "Heap size" is a size, but "response queue" is a queue.
constexpr std::array<RoleWords, 5> last_words{
    {{Role::lock, "bus queue buffer fifo table list pool port channel cache file data device resource"},
     {Role::remark,
      "note notes comment comments description remark remarks owner author id no nr num number row rank "
      "utilization utilisation util usage load percent % pct ratio density response wcrt bcet acet slack laxity "
      "margin offset phase release arrival criticality asil version revision date size bytes kb kib mb mib"},
     {Role::rate, "frequency freq rate hz khz fps"},
     {Role::processor, "cpu core processor affinity"},
     {Role::doubtful,
      "blocking latency delay stack memory ram heap weight count level importance total sum average avg mean min max "
      "type group instances period deadline wcet priority index share order seq value score energy power quantity qty "
      "status enabled active"}}};

std::optional<Role> role_of(const std::string& word, std::span<const RoleWords> lists) {
  const auto found = std::ranges::find_if(lists, [&](const RoleWords& list) { return is_listed(word, list.words); });
  return found == lists.end() ? std::nullopt : std::optional(found->role);
}

bool has_numeral(const std::string& word) { return word.find_first_of("0123456789") != std::string::npos; }

/// The unit that a heading gives after its first word. One that we do not know, in brackets, is kept by name, so that
/// it is never taken to be the same as another.
TimeUnit unit_in(const std::string& heading, std::span<const std::string> words) {
  constexpr std::string_view no_units = "max worst case measured estimated estimate relative optional c t d p ci ti di";
  const std::span<const std::string> rest = words.subspan(std::min<std::size_t>(words.size(), 1));
  const std::size_t bracket = heading.find_first_of("([");
  const std::vector<std::string> inside = words_in(bracket == std::string::npos ? "" : heading.substr(bracket));
  // As in "10 ms", which is not the same unit as ms.
  if (std::ranges::any_of(inside, has_numeral)) return {in_lower_case(heading.substr(bracket))};
  for (const std::string& word : rest) {
    if (const std::optional<TimeUnit> unit = unit_called(word)) return *unit;
  }
  return inside.empty() || is_listed(inside.back(), no_units) ? TimeUnit{} : TimeUnit{inside.back()};
}

/// The role of a column whose heading starts with no usual word. A heading with no word that we know names a lock.
Role role_by_last_word(std::vector<std::string> words) {
  if (words.front() == "shared") return Role::lock;
  std::erase_if(words, [](const std::string& word) {
    return is_listed(word, "time in") || (unit_called(word) && !role_of(word, last_words) && word.size() > 1);
  });
  if (words.empty()) return Role::doubtful;
  if (const std::optional<Role> role = role_of(words.back(), last_words)) return *role;
  const auto is_other_word = [](const std::string& word) {
    return role_of(word, last_words).value_or(Role::lock) != Role::lock;
  };
  return std::ranges::any_of(words, is_other_word) ? Role::doubtful : Role::lock;
}

Role role_under(const std::vector<std::string>& words) {
  if (words.empty()) return Role::doubtful;
  for (const std::string& word : words) {
    if (const std::optional<Role> role = role_of(word, decisive_words)) return *role;
  }
  const std::optional<Role> usual = role_of(words.front(), usual_words);
  // "Task ID" is a name, but "task period" is a period.
  if (usual == Role::name && words.size() > 1) return role_of(words[1], usual_words).value_or(Role::name);
  return usual ? *usual : role_by_last_word(words);
}

Column column_under(const std::string& heading) {
  const std::vector<std::string> words = words_in(heading);
  Column column{heading == "#" ? Role::remark : role_under(words), heading, unit_in(heading, words)};
  column.lock_name = heading.substr(0, heading.find_first_of("(["));
  return column;
}

}  // namespace

std::vector<std::string> words_in(const std::string& text) {
  std::string spaced;
  unsigned char previous = ' ';
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    // As in periodMs.
    if (letter == '%' || (std::isupper(code) != 0 && std::islower(previous) != 0 && spaced.size() > 2 &&
                          spaced[spaced.size() - 2] != ' '))
      spaced += ' ';
    spaced += std::isalnum(code) != 0 || code >= 0x80 || letter == '%' ? letter : ' ';
    previous = code;
  }
  return catalogue::split(in_lower_case(spaced), ' ');
}

bool is_listed(const std::string& word, std::string_view list) {
  return (' ' + std::string(list) + ' ').find(' ' + word + ' ') != std::string::npos;
}

std::optional<std::size_t> find_column(std::span<const Column> columns, Role role) {
  const auto found = std::ranges::find(columns, role, &Column::role);
  return found == columns.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - columns.begin()));
}

std::vector<Column> columns_under(const SheetRow& headings) {
  std::vector<Column> columns;
  std::ranges::transform(headings.cells, std::back_inserter(columns), column_under);
  for (Column& column : columns) {
    const std::vector<std::string> words = words_in(column.heading);
    const std::optional<Role> role = words.empty() ? std::nullopt : role_of(words.front(), other_words);
    if (!role || (column.role != Role::lock && column.role != Role::doubtful && role != Role::name)) continue;
    if (!find_column(columns, *role) && (role != Role::work || !find_column(columns, Role::program))) {
      column.role = *role;
    } else if (column.role == Role::lock && role != Role::name) {
      column.role = Role::doubtful;
    }
  }
  // Textbooks write C for the work and T for the period. Beside another column for the work, C is a lock.
  const auto is_c = [](const Column& column) {
    return is_listed(in_lower_case(column.lock_name.substr(0, column.lock_name.find(' '))), "c ci");
  };
  if (const auto found = std::ranges::find_if(columns, is_c);
      found != columns.end() && find_column(columns, Role::period) && !find_column(columns, Role::work) &&
      !find_column(columns, Role::program))
    found->role = Role::work;
  return columns;
}

}  // namespace realtime
