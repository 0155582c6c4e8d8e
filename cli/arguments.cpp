#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <eggshell/corpus.hpp>
#include <eggshell/detail/input.hpp>

#include "cli/suite/process.hpp"

namespace program {
namespace {

using Words = std::span<const std::string>;

bool looks_like_option(const std::string& word) { return word.starts_with('-') && word != "--"; }

std::string option_name_in(const std::string& word) { return word.substr(0, word.find('=')); }

/// How many words the option that starts with `word` takes up.
std::size_t option_length(const CLI::App& command, const std::string& word) {
  const CLI::Option* option = command.get_option_no_throw(word);
  return option != nullptr && option->get_items_expected_max() != 0 ? 2 : 1;
}

/// The index of the first word that is neither an option nor an option's value. That may be "--".
std::size_t end_of_options(const CLI::App& command, Words words) {
  std::size_t end = 0;
  while (end < words.size() && looks_like_option(words[end])) end += option_length(command, words[end]);
  return std::min(end, words.size());
}

bool is_whole_token(const std::string& text) {
  try {
    return !eggshell::load(text).empty();
  } catch (const eggshell::bad_token&) {
    return false;
  }
}

/// A token that was wrapped, and pasted with no quotes, arrives in pieces: `run --replay PIECE PIECE -- PROGRAM`.
/// Returns whether the word at `index` is such a piece, and not the program.
bool is_piece_of_token(Words words, std::size_t index) {
  const auto dashes = std::find(words.begin() + static_cast<std::ptrdiff_t>(index), words.end(), "--");
  const auto option = std::ranges::find(words.begin(), dashes, "--replay", option_name_in);
  if (dashes == words.end() || option == dashes) return false;
  if (suite::locate({}, words[index]).empty()) return true;
  // A short piece can be the name of a command by chance.
  return option - words.begin() < static_cast<std::ptrdiff_t>(index) &&
         !is_whole_token(*option == "--replay" ? option[1] : option->substr(option->find('=') + 1));
}

std::string nearest_option(const CLI::App& command, const std::string& typed) {
  const std::string bare = typed.substr(std::min(typed.find_first_not_of('-'), typed.size()));
  std::pair<std::size_t, std::string> nearest{std::string::npos, "help"};
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& name : option->get_lnames()) {
      const bool is_related = name.starts_with(bare) || bare.starts_with(name);
      nearest = std::min(nearest, {is_related ? 0 : eggshell::detail::edit_distance(bare, name), name});
    }
  }
  return nearest.first <= (bare.size() + 1) / 3 ? "--" + nearest.second : "";
}

}  // namespace

DividedArguments divide_arguments(const CLI::App& command, Words words) {
  const std::string& name = command.get_name();
  std::size_t end = words.size();
  if (name == "run" || name == "test") end = end_of_options(command, words);
  if (name == "replay" || name == "export")
    end = static_cast<std::size_t>(std::ranges::find(words, "--") - words.begin());
  while (name == "run" && end < words.size() && words[end] != "--" && is_piece_of_token(words, end))
    end += 1 + end_of_options(command, words.subspan(end + 1));
  const Words ours = words.first(end);
  const Words rest = words.subspan(end < words.size() && words[end] == "--" ? end + 1 : end);
  return {{ours.begin(), ours.end()}, {rest.begin(), rest.end()}};
}

std::string remark_on_late_option(const CLI::App& command, Words words, const DividedArguments& divided) {
  if (divided.ours.size() + divided.command.size() != words.size()) return {};
  for (const std::string& word : divided.command) {
    if (word.starts_with("--") && command.get_option_no_throw(option_name_in(word)) != nullptr)
      return fmt::format("Note: {} is passed to {}. If it is meant for eggshell, put it before the program.\n",
                         option_name_in(word), divided.command.front());
  }
  return {};
}

std::string usage_fault(const CLI::App& command, Words ours, const std::string& message) {
  for (std::size_t at = 0; at < ours.size() && ours[at] != "--"; ++at) {
    if (!looks_like_option(ours[at])) continue;
    const std::string name = option_name_in(ours[at]);
    const CLI::Option* option = command.get_option_no_throw(name);
    if (option == nullptr) {
      if (name == "--replay" && command.get_name() == "test")
        return "test has no option --replay. A failure is replayed alone: eggshell run --replay TOKEN ./program";
      const std::string nearest = nearest_option(command, name);
      if (nearest.empty() && std::ranges::count(ours, "--ctest", option_name_in) != 0)
        return fmt::format("test has no option {0}. For ctest's own, type: eggshell test --ctest DIR -- {0} ...", name);
      return fmt::format("{} has no option {}{}", command.get_name(), name,
                         nearest.empty() ? "." : "; did you mean " + nearest + '?');
    }
    if (option->count() > 1 && message.starts_with(name)) return fmt::format("{} is given twice: keep one.", name);
    at += option_length(command, ours[at]) - 1;
    if (at == ours.size()) return fmt::format("{0} needs a value, as in {0} {1}.", name, option->get_type_name());
  }
  return message + '.';
}

void reject_program(const std::string& word, std::string_view expected) {
  const std::string path = word.find('/') == std::string::npos ? "./" + word : word;
  if (suite::locate({}, path).empty()) return;
  throw eggshell::detail::BadInput(fmt::format("'{}' is a program, and not a {}. To search it, type: eggshell run {}",
                                               word, expected, eggshell::detail::shell_word(path)));
}

}  // namespace program
