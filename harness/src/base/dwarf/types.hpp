#pragma once

// The layout of a type, and the words with which the source names a part of it.

#include <cstdint>
#include <string>
#include <vector>

namespace eggshell::detail::dwarf {

/// A type without its qualifiers and typedefs. It lives as long as the process.
struct Type {
  enum class Kind : std::uint8_t { other, pointer, array, structure, union_type };
  struct Member {
    std::string_view name;  ///< Empty for a base class, or an anonymous structure or union.
    std::uint64_t offset;
    const Type* type;
  };

  Kind kind = Kind::other;
  std::string_view name;
  std::uint64_t size = 0;  ///< Zero if it is not known.
  /// What a pointer points to, or an array's element. It is null for the other kinds.
  const Type* target = nullptr;
  std::vector<Member> members;
};

/// Whether the name is reserved for the compiler and the standard library, and so is not in the user's source.
bool is_reserved(std::string_view name);

/// Several objects can start at one address, such as a structure and its first member.
enum class Depth : std::uint8_t { outermost, innermost };

/// What follows an object's name to name its part at `offset`, such as "[2].mutex". The members of the standard
/// library's types are left out.
std::string path_in(const Type& whole, std::uint64_t offset, Depth depth);

}  // namespace eggshell::detail::dwarf
