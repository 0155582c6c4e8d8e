#include "cli/files.hpp"

#include <fmt/format.h>

#include <eggshell/corpus.hpp>
#include <eggshell/detail/html.hpp>
#include <filesystem>

namespace program {
namespace {

/// Where the failure with this number goes. Numbers start at 1.
std::string numbered_place(const std::string& place, std::size_t number) {
  constexpr std::string_view extension = ".eggshell";
  if (number == 1 || std::filesystem::path(place).extension() != extension) return place;
  return fmt::format("{}-{}{}", place.substr(0, place.size() - extension.size()), number, extension);
}

}  // namespace

std::vector<eggshell::failure> failures_in(const eggshell::result& outcome) {
  std::vector<eggshell::failure> failures;
  for (const eggshell::judgement& given : outcome.judgements) {
    if (given.failure) failures.push_back(*given.failure);
  }
  return failures;
}

void save_failures(std::span<const eggshell::failure> failures, const Invocation& invocation, Console& console) {
  if (invocation.save_place.empty()) return;
  std::size_t number = 0;
  for (const eggshell::failure& failed : failures) {
    if (failed.token.empty()) {
      console.log(fmt::format("Not saved, because no single schedule shows it: {}\n", failed.summary));
      continue;
    }
    const std::string place = numbered_place(invocation.save_place, ++number);
    console.write_file("--save " + place, [&] { console.log("Saved as " + eggshell::save(failed, place) + '\n'); });
  }
}

void write_report(const Invocation& invocation, Console& console, const std::function<std::string()>& page) {
  if (invocation.report_file.empty()) return;
  console.write_file("--report " + invocation.report_file, [&] {
    eggshell::detail::html::write_page(invocation.report_file, page());
    console.log("The report is in " + invocation.report_file + '\n');
  });
}

}  // namespace program
