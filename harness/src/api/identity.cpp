// Strings that identify a build and a search. Checkpoints and shards carry them, so that a search is never resumed
// from, or merged with, a different one.

#include <eggshell/detail/shard_report.hpp>
#include <fstream>

#include "base/text.hpp"
#include "model/option_table.hpp"
#include "model/selection.hpp"
#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {

namespace {

/// The options that the option table marks `if_it_is_set`, and that differ from their defaults.
std::string options_that_are_set(const options& settings) {
  std::string text;
  for_each_option([&]<class Value>(const OptionRow<Value>& row) {
    const Value& value = settings.*row.member;
    const std::string name = ' ' + std::string(row.name);
    if (row.in_identity != InIdentity::if_it_is_set) return;
    if constexpr (std::is_same_v<Value, bool>) {
      if (value != options().*row.member) text += name;
    } else if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
      if (!value.empty()) text += name + '=' + joined(value, ",");
    } else if constexpr (std::is_integral_v<Value> || std::is_enum_v<Value>) {
      if (value != options().*row.member) text += name + '=' + std::to_string(static_cast<std::int64_t>(value));
    } else {
      throw std::logic_error("the option" + name + " has a type that an identity cannot show");
    }
  });
  return text;
}

}  // namespace

std::string hash_in_hex(std::string_view bytes) {
  StateWriter out;
  out.bytes(std::as_bytes(std::span(bytes)));
  std::string digits;
  for (std::uint64_t rest = out.finish().low; digits.size() < 16; rest >>= 4U) digits += "0123456789abcdef"[rest % 16];
  return digits;
}

std::string build_identity() {
  static const std::string identity = [] {
    std::ifstream file("/proc/self/exe", std::ios::binary);
    if (!file) throw std::runtime_error("the program cannot read its own file, so its build has no identity");
    std::string hashes;
    std::string block(std::size_t{1} << 20U, '\0');
    while (file.read(block.data(), std::ssize(block)).gcount() > 0)
      hashes += hash_in_hex({block.data(), static_cast<std::size_t>(file.gcount())});
    return hash_in_hex(hashes);
  }();
  return identity;
}

std::string options_identity(const options& settings) {
  std::vector<std::string> properties = settings.only;
  for (const property which : all_properties) {
    const std::optional<std::uint32_t> bound = bound_on(which, settings);
    if (selected(settings).contains(which))
      properties.push_back(std::string(to_string(which)) + (bound ? ':' + std::to_string(*bound) : ""));
  }
  return printable(settings.subject + "; search=" + std::string(to_string(settings.search)) +
                   " seed=" + std::to_string(settings.seed) + " properties=" + joined(properties, ",") + " timers=" +
                   Tracer::of(settings.timers.threshold) + " spurious=" + std::to_string(settings.spurious) +
                   " stack=" + std::to_string(settings.stack_size) + options_that_are_set(settings));
}

}  // namespace eggshell::detail
