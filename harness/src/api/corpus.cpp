// Saving failures as files, and loading them again. saved_schedule.hpp has the format of one file.

#include <algorithm>
#include <boost/crc.hpp>
#include <eggshell/corpus.hpp>

#include "api/saved_schedule.hpp"
#include "base/text_file.hpp"
#include "token/pasted_text.hpp"

namespace eggshell {

using namespace detail;
namespace fs = std::filesystem;

namespace {

constexpr std::string_view extension = ".eggshell";

/// A name that is safe on any file system, and is always the same for the same token.
std::string file_name_for(const failure& failed) {
  constexpr std::size_t longest_subject = 100;
  std::string name = subject_of(failed.token).substr(0, longest_subject);
  std::ranges::replace_if(
      name, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '=' && letter != '_'; }, '-');
  name.erase(0, name.find_first_not_of('-'));
  boost::crc_32_type crc;
  crc.process_bytes(failed.token.data(), failed.token.size());
  return (name.empty() ? "" : name + '.') + std::string(to_string(failed.kind)) + '.' + std::to_string(crc.checksum()) +
         std::string(extension);
}

std::string token_in(const fs::path& file) {
  try {
    return parse_saved_schedule(read_file(file));
  } catch (const bad_token& error) {
    throw bad_token(file.string() + ": " + error.what());
  }
}

}  // namespace

std::string save(const failure& failed, const std::string& place) {
  const fs::path path =
      fs::path(place).extension() == extension ? fs::path(place) : fs::path(place) / file_name_for(failed);
  const std::string content = format_saved_schedule(failed);
  if (path.has_parent_path()) fs::create_directories(path.parent_path());
  if (create_file(path, content)) return path;
  try {
    if (fs::is_regular_file(path) && token_in(path) == failed.token) return path;
  } catch (const bad_token&) {  // NOLINT(bugprone-empty-catch): whatever it holds, it is not this schedule.
  }
  throw fs::filesystem_error("a different file is there, and is left as it is", path,
                             std::make_error_code(std::errc::file_exists));
}

std::string load(const std::string& token_or_file) {
  std::error_code error;
  if (fs::exists(token_or_file, error)) return token_in(token_or_file);
  const std::string text = plain_text(token_or_file);
  if (token_start(text) == std::string::npos)
    throw bad_token('\'' + token_or_file + "' is no file, and no token: a token starts with \"egg1:\"");
  return find_token(text);
}

std::vector<saved_schedule> load_corpus(const std::string& directory) {
  std::vector<saved_schedule> saved;
  if (directory.empty() || !fs::exists(directory)) return saved;
  for (const fs::directory_entry& entry : fs::directory_iterator(directory)) {
    // Editors and macOS leave hidden copies.
    if (entry.path().extension() == extension && !entry.path().filename().string().starts_with('.'))
      saved.push_back({entry.path(), token_in(entry.path())});
  }
  std::ranges::sort(saved, {}, &saved_schedule::file);
  return saved;
}

}  // namespace eggshell
