#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace eggshell::detail {

/// A hash of a function's name. Tokens store it.
enum class FunctionId : std::uint32_t { none = 0 };

/// FNV-1a, but never zero. Tokens store its results.
constexpr std::uint32_t hash_of_name(std::string_view name) {
  std::uint32_t hash = 0x811C9DC5;
  for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x01000193U;
  return hash == 0 ? 1 : hash;
}

/// The functions that `options::requests` names. It holds hashes, so that it fits in shared memory and in a token.
struct RequestFilter {
  static constexpr std::size_t capacity = 16;

  struct Entry {
    FunctionId whole = FunctionId::none;
    /// Of the name without its classes and namespaces.
    FunctionId last_part = FunctionId::none;
  };

  /// Parameter lists and template arguments in the names are ignored. Throws std::out_of_range if there are more names
  /// than `capacity`.
  static RequestFilter of(const std::vector<std::string>& names);

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] bool empty() const { return entries.front().whole == FunctionId::none; }
  /// Whether the entry names this function. An entry may leave out leading classes and namespaces. Debug information
  /// leaves out all of them for some inlined functions, which `may_lack_scope` says.
  [[nodiscard]] bool matches(std::size_t entry, std::string_view function, bool may_lack_scope) const;

  std::array<Entry, capacity> entries{};
};

}  // namespace eggshell::detail
