#include "api/checkpoint.hpp"

#include <eggshell/detail/input.hpp>
#include <fstream>

#include "api/first_checkpoints.hpp"
#include "base/archive.hpp"
#include "base/text_file.hpp"

namespace eggshell::detail {
namespace {

constexpr std::string_view checkpoint_magic = "eggshell checkpoint ";
constexpr std::string_view checkpoint_version = "2";
constexpr std::uintmax_t largest_checkpoint = std::uintmax_t{256} << 20U;

/// The members of the results that a checkpoint stores, in the order of the file. A change to their layouts needs a new
/// version.
template <class SomeResults>
auto kept_of(SomeResults& results) {
  return std::tie(results.resume_points, results.counterexamples, results.facts, results.coverage_goals,
                  results.tallies, results.lock_cycles, results.races);
}

}  // namespace

Checkpoint::Checkpoint(const options& settings) : path_(settings.checkpoint), search_(options_identity(settings)) {
  if (const auto& part = settings.shard)
    search_ +=
        " shard=" + std::to_string(part->index == 0 ? part->count : part->index) + '/' + std::to_string(part->count);
}

void Checkpoint::load(SearchResults& results) const {
  if (!std::filesystem::exists(path_)) return;
  const auto reject = [&](const std::string& fault) { throw BadInput("the checkpoint " + path_ + ' ' + fault); };
  if (!std::filesystem::is_regular_file(path_)) reject("is not a file");
  if (std::filesystem::file_size(path_) > largest_checkpoint) reject("is too large: the limit is 256 MiB");
  std::ifstream file(path_, std::ios::binary);
  if (!file) reject("cannot be read");
  // An empty file, such as mktemp creates, counts as no checkpoint.
  if (file.peek() == std::ifstream::traits_type::eof()) return;
  std::array<std::string, 4> lines;
  for (std::string& line : lines) std::getline(file, line);
  const auto& [heading, search, build, checksum] = lines;
  if (!heading.starts_with(checkpoint_magic)) reject("is some other kind of file");
  const bool is_first_format = heading.substr(checkpoint_magic.size()) == "1";
  if (!is_first_format && heading.substr(checkpoint_magic.size()) != checkpoint_version)
    reject("has a format that this release cannot read");
  const std::string body(std::istreambuf_iterator<char>(file), {});
  if (checksum != hash_in_hex(body)) reject("is damaged or cut short");
  if (search != search_) reject("is of another search: it has \"" + search + "\", and this is \"" + search_ + '"');
  if (build != build_identity())
    reject("is from another build of the program, whose runs may differ: go on with that build, or remove the file");
  if (is_first_format) return read_first_checkpoint_format(body, results);
  std::string_view rest = body;
  std::apply([&](auto&... fields) { (unpack(rest, fields), ...); }, kept_of(results));
}

void Checkpoint::save(const SearchResults& results) const {
  std::string body;
  std::apply([&](const auto&... fields) { (pack(body, fields), ...); }, kept_of(results));

  replace_file(path_, std::string(checkpoint_magic).append(checkpoint_version) + '\n' + search_ + '\n' +
                          build_identity() + '\n' + hash_in_hex(body) + '\n' + body);
}

}  // namespace eggshell::detail
