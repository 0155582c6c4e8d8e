#pragma once

// The way from the middle of the program's code into C++ and back. It preserves every register and the red zone, and to
// an unwinder it looks like a call from the trapped instruction.

#include "unmodified/traps/instruction.hpp"

namespace eggshell::detail::traps {

/// An index into the list of patches.
enum class PatchId : std::uint32_t {};
enum class TrapReason : std::uint32_t { before_instruction, after_instruction, spin };

/// The stack as the trampoline leaves it. Changes take effect when the program goes on, except for the stack pointer's.
struct TrapFrame {
  Registers registers;
  std::uint64_t flags;
  std::uintptr_t continuation;
  PatchId patch;
  TrapReason reason;
  /// An address just after the start of the trapped instruction, which unwinders take for the return address.
  std::uintptr_t caller;
};

extern "C" {
/// To enter it, step over the red zone, push the last two words of a `TrapFrame`, and call. It undoes all that.
[[gnu::visibility("hidden")]] void eggshell_trampoline();
/// Jump here to enter the trampoline from the instruction at `eggshell_spin_address`. It goes on at whatever address
/// that variable holds afterwards.
[[gnu::visibility("hidden")]] void eggshell_spin_trampoline();
[[gnu::visibility("hidden")]] extern std::uintptr_t eggshell_spin_address;
/// What the trampoline calls. It is defined in traps.cpp.
[[gnu::visibility("hidden")]] void eggshell_on_trap(TrapFrame& frame);
}

/// Whether this processor has the instructions with which the trampoline saves the vector registers.
bool can_use_trampoline();

}  // namespace eggshell::detail::traps
