#include "properties/realtime/sheet.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <optional>

#include "properties/catalogue/scenario.hpp"

namespace realtime {
namespace {

using catalogue::BadInput;

constexpr std::size_t most_sheet_rows = 1000;
constexpr std::size_t most_sheet_columns = 256;

std::optional<std::string> converted(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(bytes.size() * 3, '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return unread == 0 ? std::optional(text) : std::nullopt;
}

void replace_all(std::string& text, std::string_view old, std::string_view fresh) {
  std::string replaced;
  std::size_t start = 0;
  for (std::size_t at = 0; (at = text.find(old, start)) != std::string::npos; start = at + old.size())
    replaced.append(text, start, at - start).append(fresh);
  text = replaced.append(text, start);
}

std::string decoded(std::string_view bytes) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw BadInput("it is a workbook: save the sheet as CSV");
  // In UTF-16, ASCII has a zero byte beside it.
  const std::size_t zero = bytes.find('\0');
  const bool is_big_endian = bytes.starts_with("\xFE\xFF") || (!bytes.starts_with("\xFF\xFE") && zero % 2 == 0);
  std::optional<std::string> text = converted(std::string(bytes), zero == std::string_view::npos ? "UTF-8"
                                                                  : is_big_endian                ? "UTF-16BE"
                                                                                                 : "UTF-16LE");
  if (!text && zero == std::string_view::npos) text = converted(std::string(bytes), "WINDOWS-1252");
  if (!text || text->find('\0') != std::string::npos) throw BadInput("it is not text");
  for (const char* invisible : {"\uFEFF", "\u200B", "\x1A"}) replace_all(*text, invisible, "");
  for (const char* space : {"\u00A0", "\u202F"}) replace_all(*text, space, " ");
  for (const char* quote : {"\u201C", "\u201D"}) replace_all(*text, quote, "\"");
  for (const char* ending : {"\r\n", "\r"}) replace_all(*text, ending, "\n");
  return *text + '\n';
}

std::string trimmed(std::string text) {
  std::ranges::replace_if(text, [](unsigned char letter) { return letter < ' '; }, ' ');
  text.erase(text.find_last_not_of(' ') + 1);
  return text.erase(0, text.find_first_not_of(' '));
}

std::vector<SheetRow> rows_of(std::string_view text, char separator) {
  std::vector<SheetRow> rows;
  SheetRow row{1, {""}};
  std::size_t line = 1;
  bool is_quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '\n') ++line;
    if (letter == '"' && is_quoted && text[at + 1] == '"') {
      row.cells.back() += text[++at];
    } else if (letter == '"' && (is_quoted || row.cells.back().find_last_not_of(" \t") == std::string::npos)) {
      is_quoted = !is_quoted;
    } else if (is_quoted || (letter != separator && letter != '\n')) {
      row.cells.back() += letter;
    } else {
      row.cells.back() = trimmed(row.cells.back());
      row.cells.emplace_back();
      if (letter == separator) continue;
      while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
      if (row.cells.size() > most_sheet_columns && !row.cells.front().starts_with('#'))
        throw BadInput(fmt::format("line {}: it has too many cells: the limit is {}", row.line, most_sheet_columns));
      if (!row.cells.empty() && !row.cells.front().starts_with("sep=")) rows.push_back(std::move(row));
      if (rows.size() > most_sheet_rows)
        throw BadInput(fmt::format("it has too many rows: the limit is {}", most_sheet_rows));
      row = {line, {""}};
    }
  }
  if (is_quoted) throw BadInput(fmt::format("line {}: a quotation mark is not closed", row.line));
  return rows;
}

}  // namespace

std::vector<SheetRow> read_sheet(std::string_view bytes) {
  const std::string text = decoded(bytes);
  if (text.starts_with("sep=") && text.size() > 5) return rows_of(text, text[4]);
  // The separator is the one that splits the most rows. A comma comes last, since it may be a decimal mark.
  const std::vector<std::string> lines = catalogue::split(text, '\n');
  char best = ',';
  std::ptrdiff_t most = 0;
  for (const char separator : {'\t', ';', '|', ','}) {
    const auto has_it = [&](const std::string& line) {
      return !line.starts_with('#') && line.find(separator) != std::string::npos;
    };
    if (const std::ptrdiff_t count = std::ranges::count_if(lines, has_it); count > most)
      std::tie(best, most) = std::pair(separator, count);
  }
  return rows_of(text, best);
}

}  // namespace realtime
