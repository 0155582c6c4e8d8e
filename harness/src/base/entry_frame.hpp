#pragma once

// Lets a function of the library find where its caller's part of the stack begins.

#include <cstdint>

namespace eggshell::detail {

inline constexpr int pushed_registers = 5;

/// The lowest address of everything that the caller of the enclosing function keeps in registers and on its stack.
///
/// The enclosing function is made to push all callee-saved registers. On x86-64 they then lie just below its frame
/// pointer, and its own locals lie below them. Elsewhere this returns null.
[[gnu::always_inline]] inline const std::uint64_t* callers_state() {
#if defined(__x86_64__)
  asm volatile("" : : : "rbx", "r12", "r13", "r14", "r15");
  return static_cast<const std::uint64_t*>(__builtin_frame_address(0)) - pushed_registers;
#else
  return nullptr;
#endif
}

/// The frame of the enclosing function. Everything that its callers have on the stack lies above.
[[gnu::always_inline]] inline std::uintptr_t present_frame() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

/// The address to which the function that called `callers_state` returns. It lies above the saved frame pointer.
[[gnu::no_sanitize_address]] inline std::uint64_t return_address_in(const std::uint64_t* state) {
  return state[pushed_registers + 1];
}

}  // namespace eggshell::detail
