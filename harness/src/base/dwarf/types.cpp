#include "base/dwarf/types.hpp"

#include <algorithm>
#include <utility>

namespace eggshell::detail::dwarf {
namespace {

/// An empty base shares its offset with another member, and a member may lie in the padding at the end of a base. So
/// the one that starts last is taken, and of those the largest.
const Type::Member* member_at(const Type& type, std::uint64_t offset) {
  const auto rank = [](const Type::Member& member) { return std::pair(member.offset, member.type->size - 1); };
  const Type::Member* found = nullptr;
  for (const Type::Member& member : type.members) {
    if (member.offset <= offset && (found == nullptr || rank(member) >= rank(*found))) found = &member;
  }
  return found != nullptr && (found->type->size == 0 || offset - found->offset < found->type->size) ? found : nullptr;
}

/// Nothing says which member of a union is in use.
bool is_ambiguous(const Type& type) {
  const auto is_users = [](const Type::Member& member) { return !member.name.empty() && !is_reserved(member.name); };
  return type.kind == Type::Kind::union_type && std::ranges::count_if(type.members, is_users) > 1;
}

}  // namespace

bool is_reserved(std::string_view name) {
  return name.starts_with("__") || name.starts_with("_vptr") ||
         (name.size() > 1 && name[0] == '_' && name[1] >= 'A' && name[1] <= 'Z');
}

std::string path_in(const Type& whole, std::uint64_t offset, Depth depth) {
  constexpr int most_levels = 64;
  std::string path;
  const Type* type = &whole;
  bool shows_index = true;
  std::uint64_t past_named = offset;
  for (int level = 0; level < most_levels; ++level) {
    if (type->kind == Type::Kind::array) {
      type = type->target;
      if (type->size == 0 || !shows_index) break;
      path += '[' + std::to_string(offset / type->size) + ']';
      past_named = offset %= type->size;
      continue;
    }
    const Type::Member* member = is_ambiguous(*type) ? nullptr : member_at(*type, offset);
    if (member == nullptr || (offset == 0 && depth == Depth::outermost)) break;
    const bool is_hidden = is_reserved(member->name);
    if (!is_hidden && !member->name.empty()) {
      path += '.' + std::string(member->name);
      past_named = offset - member->offset;
    }
    // These two hold the elements of a std::array.
    shows_index = !is_hidden || member->name == "_M_elems" || member->name == "__elems_";
    offset -= member->offset;
    type = member->type;
  }
  // Two pointers must not look alike if they differ, as by a mark in the low bits.
  return depth == Depth::outermost && past_named != 0 ? path + '+' + std::to_string(past_named) : path;
}

}  // namespace eggshell::detail::dwarf
