#include "unmodified/posix/heap_blocks.hpp"

#include <algorithm>

namespace eggshell::detail::posix {
namespace {

/// A pointer to such a type often points to a larger object of a derived type.
bool is_polymorphic(const dwarf::Type& whole) {
  constexpr int most_bases = 16;
  const dwarf::Type* type = &whole;
  for (int base = 0; base < most_bases && !type->members.empty(); ++base) {
    const dwarf::Type::Member& first = type->members.front();
    if (!first.name.empty()) return first.name.starts_with("_vptr");
    type = first.type;
  }
  return false;
}

bool may_hold_pointers(const dwarf::Type& type) { return type.kind != dwarf::Type::Kind::other; }

}  // namespace

// `memcpy` may be a sanitizer's, which would object to the padding between variables.
[[gnu::no_sanitize_address]] std::uintptr_t word_at(std::uintptr_t address) {
  return address % sizeof address == 0 ? *reinterpret_cast<const volatile std::uintptr_t*>(address) : 0;
}

void HeapBlocks::note_allocation(AddressRange memory) {
  HeapBlock block{memory};
  if (const HeapBlock* old = at(memory.start)) {
    if (old->memory.start == memory.start) block.predecessor = old->name.empty() ? old->predecessor : old->name;
    blocks_.erase(std::uintptr_t{old->memory.start});
  }
  blocks_.erase(blocks_.lower_bound(memory.start), blocks_.lower_bound(memory.start + memory.size));
  blocks_.insert_or_assign(memory.start, std::move(block));
}

void HeapBlocks::note_free(std::uintptr_t start) {
  if (HeapBlock* block = at(start)) block->is_freed = true;
}

HeapBlock* HeapBlocks::at(std::uintptr_t address) {
  const auto next = blocks_.upper_bound(address);
  return next != blocks_.begin() && std::prev(next)->second.memory.contains(address) ? &std::prev(next)->second
                                                                                     : nullptr;
}

void HeapBlocks::find_types(std::span<const dwarf::Variable> roots) {
  constexpr std::size_t most_visits = 20'000;
  // Finding the roots has a cost too.
  constexpr std::size_t cost_of_start = 200;
  visits_left_ -= std::min(visits_left_, cost_of_start + roots.size());
  for (const dwarf::Variable& root : roots) {
    if (root.is_in_register) {
      follow({0, root.type, Holder::trusted}, root.address);
    } else {
      queue_.push_back({root.address, root.type, root.is_parameter ? Holder::trusted : Holder::variable});
    }
  }
  for (std::size_t visits = 0; !queue_.empty() && visits < most_visits && can_search(); ++visits, --visits_left_) {
    const Visit visit = queue_.front();
    queue_.pop_front();
    const dwarf::Type& type = *visit.type;
    if (type.kind == dwarf::Type::Kind::pointer) follow(visit, word_at(visit.address));
    if (type.kind == dwarf::Type::Kind::array) add_elements(visit.address, type.size, *type.target, Holder::variable);
    if (type.kind != dwarf::Type::Kind::structure) continue;
    for (const auto& [name, offset, member] : type.members) {
      // The other pointers of a vector point past its elements.
      const bool is_end = name == "_M_finish" || name == "_M_end_of_storage" || name.starts_with("__end_");
      if (is_end || !may_hold_pointers(*member) || offset + member->size > type.size) continue;
      const Holder holder = name == "_M_start" || name == "__begin_" ? Holder::vector
                            : dwarf::is_reserved(name)               ? Holder::trusted
                                                                     : Holder::variable;
      queue_.push_back({visit.address + offset, member, holder});
    }
  }
  queue_.clear();
  followed_.clear();
}

void HeapBlocks::add_elements(std::uintptr_t start, std::uint64_t size, const dwarf::Type& element, Holder holder) {
  constexpr std::uint64_t most_elements = 256;
  if (element.size == 0 || !may_hold_pointers(element)) return;
  for (std::uint64_t index = 0; index < std::min(size / element.size, most_elements); ++index)
    queue_.push_back({start + index * element.size, &element, holder});
}

void HeapBlocks::follow(const Visit& pointer, std::uintptr_t target) {
  const dwarf::Type& type = *pointer.type->target;
  HeapBlock* block = at(target);
  if (block == nullptr || type.size == 0) return;
  const auto [start, size] = block->memory;
  if (type.size > start + size - target) return;
  const bool fills_block = target == start && size % type.size == 0;
  const bool is_array =
      fills_block && (pointer.holder == Holder::vector || (size > type.size && !is_polymorphic(type)));
  // A structure may have an array of any length at its end.
  const bool is_header = target == start && !type.members.empty() && type.members.back().type->size == 0;
  if (!fills_block && !is_header && pointer.holder == Holder::variable) return;
  if (!block->is_freed && followed_.emplace(target, &type).second)
    add_elements(target, is_array ? size : type.size, type, Holder::variable);
  // A pointer to a member or to a base says less than one to the whole. The libraries' own types say nothing.
  const bool is_better = block->type == nullptr || type.size > block->type->size ||
                         (type.size == block->type->size && is_array && block->owner == 0);
  if (!is_better || dwarf::is_reserved(type.name) || !block->name.empty()) return;
  block->type = &type;
  block->object = target;
  block->is_array = is_array && !is_header;
  block->owner = block->is_array ? pointer.address : 0;
}

}  // namespace eggshell::detail::posix
