#include "unmodified/instrumented/call_stacks.hpp"

#include "base/hashing.hpp"
#include "base/ids.hpp"

namespace eggshell::detail::instrumented {

std::size_t StackDepot::slot_of(Node node) const {
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t slot = scramble(node.return_address, raw(node.callers)) & mask;; slot = (slot + 1) & mask) {
    const Node& known = nodes_[raw(slots_[slot])];
    if (slots_[slot] == StackId::empty ||
        (known.return_address == node.return_address && known.callers == node.callers))
      return slot;
  }
}

StackId StackDepot::push(StackId callers, std::uintptr_t return_address) {
  const Node node{return_address, callers};
  if (const StackId known = slots_[slot_of(node)]; known != StackId::empty) return known;
  if (nodes_.size() == capacity) return callers;
  if (nodes_.size() * 2 >= slots_.size()) {
    slots_.assign(slots_.size() * 2, StackId::empty);
    for (std::size_t index = 1; index < nodes_.size(); ++index) slots_[slot_of(nodes_[index])] = id_at<StackId>(index);
  }
  nodes_.push_back(node);
  return slots_[slot_of(node)] = id_at<StackId>(nodes_.size() - 1);
}

void StackDepot::append_to(std::vector<std::uintptr_t>& addresses, StackId stack) const {
  for (; stack != StackId::empty; stack = nodes_[raw(stack)].callers)
    addresses.push_back(nodes_[raw(stack)].return_address);
}

void ShadowStack::enter(std::uintptr_t return_address, std::uintptr_t stack_pointer) {
  while (!calls_.empty() && calls_.back().stack_pointer <= stack_pointer) calls_.pop_back();
  calls_.push_back({return_address, stack_pointer, StackId::empty});
}

// If the hook is reached by a tail call, the function's own frame is already below the stack pointer.
void ShadowStack::leave(std::uintptr_t stack_pointer) {
  if (!calls_.empty()) calls_.pop_back();
  while (!calls_.empty() && calls_.back().stack_pointer < stack_pointer) calls_.pop_back();
}

StackId ShadowStack::callers(StackDepot& depot) {
  std::size_t known = calls_.size();
  while (known > 0 && calls_[known - 1].stack == StackId::empty) --known;
  StackId stack = known == 0 ? StackId::empty : calls_[known - 1].stack;
  for (; known < calls_.size(); ++known) stack = calls_[known].stack = depot.push(stack, calls_[known].return_address);
  return stack;
}

}  // namespace eggshell::detail::instrumented
