#pragma once

// The bare switch between two stacks. Boost.Context starts every stack. On x86-64 the later switches are inline, so the
// compiler saves only the registers that are live.

#include <boost/context/detail/fcontext.hpp>
#include <cstddef>
#include <cstdint>
#include <span>

namespace eggshell::detail {

/// Where a suspended stack resumes. A default one stands for the stack that is running.
class Context {
 public:
  /// The first function on a new stack. It must never return.
  using Entry = void (*)(Context& self, Context& previous);

  /// The next switch to this context calls `entry` on `stack`.
  void start_on(std::span<std::byte> stack, Entry entry);

  /// Suspends this context, which must be the running one. Returns the context that later switches back to it.
  [[gnu::always_inline]] inline Context& switch_to(Context& next);

 private:
  static void begin(boost::context::detail::transfer_t from);

#if defined(__x86_64__) && !defined(__APX_F__)
#define EGGSHELL_INLINE_SWITCH
  static void enter(Context* previous, Context* self);

  // The assembly code has the offsets of these members.
  std::byte* stack_pointer_ = nullptr;
  void (*instruction_)(Context* previous, Context* self) = nullptr;
  [[maybe_unused]] std::uint64_t frame_pointer_ = 0;
  [[maybe_unused]] std::uint64_t base_pointer_ = 0;
  [[maybe_unused]] std::uint32_t sse_controls_ = 0;
  [[maybe_unused]] std::uint16_t x87_controls_ = 0;
#endif
  boost::context::detail::fcontext_t boosts_ = nullptr;
  Context* successor_ = nullptr;  ///< A new stack is told only who has switched to it.
  Entry entry_ = nullptr;
};

#ifdef EGGSHELL_INLINE_SWITCH

// rbp and rbx are saved here, because a compiler may reserve them for the frame and then ignore a clobber.
inline Context& Context::switch_to(Context& next) {
  Context* from = this;
  Context* to = &next;
  asm volatile(
      "stmxcsr 32(%%rdi)\n\t"
      "fnstcw 36(%%rdi)\n\t"
      "lea 2f(%%rip), %%rax\n\t"
      "mov %%rsp, (%%rdi)\n\t"
      "mov %%rax, 8(%%rdi)\n\t"
      "mov %%rbp, 16(%%rdi)\n\t"
      "mov %%rbx, 24(%%rdi)\n\t"
      "mov (%%rsi), %%rsp\n\t"
      "mov 16(%%rsi), %%rbp\n\t"
      "mov 24(%%rsi), %%rbx\n\t"
      "ldmxcsr 32(%%rsi)\n\t"
      "fldcw 36(%%rsi)\n\t"
      "jmp *8(%%rsi)\n"
      "2:"
      : "+D"(from), "+S"(to)
      :
      : "memory", "cc", "rax", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "xmm0", "xmm1",
        "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14",
        "xmm15",
#ifdef __AVX512F__
        "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23", "xmm24", "xmm25", "xmm26", "xmm27",
        "xmm28", "xmm29", "xmm30", "xmm31", "k0", "k1", "k2", "k3", "k4", "k5", "k6", "k7",
#endif
        "st", "st(1)", "st(2)", "st(3)", "st(4)", "st(5)", "st(6)", "st(7)");
  return *from;
}

#else

inline Context& Context::switch_to(Context& next) {
  successor_ = &next;
  const boost::context::detail::transfer_t from = boost::context::detail::jump_fcontext(next.boosts_, this);
  Context& previous = *static_cast<Context*>(from.data);
  previous.boosts_ = from.fctx;
  return previous;
}

#endif

}  // namespace eggshell::detail
