#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

namespace eggshell::detail {

/// One call on a stack.
struct StackFrame {
  std::uintptr_t return_address;
  std::uintptr_t* slot;  ///< Where the stack holds that address.
};

/// Reads the running stack's return addresses, many times faster than the unwinder. A frame's size is almost always a
/// function of its return address, so the unwinder is asked once for each address, and the sizes are remembered.
class StackWalker {
 public:
  /// Replaces `frames` with the calls on the running stack, innermost first. `stack` is the memory of that stack.
  void walk(std::span<const std::byte> stack, std::vector<StackFrame>& frames);

 private:
  // Special values in `sizes_`: the frame is the last of its stack, or it has been seen with different sizes.
  static constexpr std::ptrdiff_t outermost = 0;
  static constexpr std::ptrdiff_t varies = -1;

  void unwind(const std::uintptr_t* first_slot, std::vector<StackFrame>& frames);

  /// For each return address, the number of words from its slot to the next one.
  std::unordered_map<std::uintptr_t, std::ptrdiff_t> sizes_;
};

/// Tells whether a call has returned, even if the same function has been called again since and the stack looks the
/// same. It replaces the return address with that of a jump to it. A new call overwrites the replacement.
/// Only one call in the process can be watched at a time. Exceptions and backtraces pass through it.
class ReturnWatch {
 public:
  /// Starts to watch the call whose return address is in `slot`.
  void begin(std::uintptr_t* slot);
  /// Puts the return address back. Returns the slot, or null if another call has used it since `begin`.
  std::uintptr_t* end();
  /// Stops watching without writing to the slot, for a stack that is gone.
  void forget() { slot_ = nullptr; }

 private:
  std::uintptr_t* slot_ = nullptr;
};

}  // namespace eggshell::detail
