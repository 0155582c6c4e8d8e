#pragma once

// The call stacks that a race report shows. The detector needs one for every access, so each is stored once, as a path
// in a tree, and an access keeps only the number of its path.

#include <cstdint>
#include <vector>

namespace eggshell::detail::instrumented {

enum class StackId : std::uint32_t { empty = 0 };

/// Every call stack that has been seen. A `StackId` stays valid until `clear`.
class StackDepot {
 public:
  /// The stack `callers` with one more call. If the depot is full, it returns `callers`.
  StackId push(StackId callers, std::uintptr_t return_address);
  /// Appends the stack's return addresses, innermost first.
  void append_to(std::vector<std::uintptr_t>& addresses, StackId stack) const;

  [[nodiscard]] bool is_half_full() const { return nodes_.size() >= capacity / 2; }
  void clear() { *this = {}; }

 private:
  struct Node {
    std::uintptr_t return_address;
    StackId callers;
  };
  static constexpr std::size_t capacity = std::size_t{1} << 22U;

  [[nodiscard]] std::size_t slot_of(Node node) const;

  std::vector<Node> nodes_ = {Node{}};
  /// An open-addressing index of `nodes_`, which is at most half full.
  std::vector<StackId> slots_ = std::vector<StackId>(256);
};

/// The calls of rebuilt functions that one thread is in. `longjmp` skips the hooks of returning functions, so each call
/// is kept with the stack pointer, which shows when it is gone.
class ShadowStack {
 public:
  void clear() { calls_.clear(); }
  void enter(std::uintptr_t return_address, std::uintptr_t stack_pointer);
  void leave(std::uintptr_t stack_pointer);
  /// The callers of the running function.
  StackId callers(StackDepot& depot);

 private:
  struct Frame {
    std::uintptr_t return_address;
    std::uintptr_t stack_pointer;
    StackId stack;  ///< Empty until it is needed.
  };

  std::vector<Frame> calls_;
};

}  // namespace eggshell::detail::instrumented
