// The two functions by which `std::list` links and unlinks a node. They are part of libstdc++, which was not rebuilt,
// and `empty` or `front` reads nothing but the links that they write. They are done here in full, because our own
// lists come here too, even in a program that does not load libstdc++.

#include "unmodified/instrumented/string_operands.hpp"

namespace eggshell::detail::instrumented {

/// The layout of libstdc++'s `_List_node_base`.
struct ListLinks {
  ListLinks* next;
  ListLinks* previous;
};

namespace {

Operand writing_link(ListLinks* const& link) {
  return writing(static_cast<const void*>(&link), sizeof(std::uintptr_t));
}

}  // namespace

// These are `_M_hook` and `_M_unhook`. They are weak, so that a program may still link libstdc++ statically.
[[gnu::weak]] EGGSHELL_INTERPOSE(void, _ZNSt8__detail15_List_node_base7_M_hookEPS0_, ListLinks* node,
                                 ListLinks* follower) {
  EGGSHELL_USES(writing(node, sizeof *node), writing_link(follower->previous), writing_link(follower->previous->next));
  *node = {follower, std::exchange(follower->previous, node)};
  node->previous->next = node;
}

[[gnu::weak]] EGGSHELL_INTERPOSE(void, _ZNSt8__detail15_List_node_base9_M_unhookEv, ListLinks* node) {
  EGGSHELL_USES(reading(node, sizeof *node), writing_link(node->previous->next), writing_link(node->next->previous));
  node->previous->next = node->next;
  node->next->previous = node->previous;
}

}  // namespace eggshell::detail::instrumented
