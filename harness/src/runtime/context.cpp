#include "runtime/context.hpp"

namespace eggshell::detail {

void Context::start_on(std::span<std::byte> stack, Entry entry) {
  entry_ = entry;
  boosts_ = boost::context::detail::make_fcontext(stack.data() + stack.size(), stack.size(), &Context::begin);
#ifdef EGGSHELL_INLINE_SWITCH
  // `enter` runs below what Boost has put at the top of the stack, aligned as if it had been called.
  constexpr std::uintptr_t alignment = 16;
  auto* const lowest = static_cast<std::byte*>(boosts_);
  stack_pointer_ = lowest - reinterpret_cast<std::uintptr_t>(lowest) % alignment - sizeof(std::uintptr_t);
  instruction_ = &Context::enter;
  asm volatile("stmxcsr %0\n\tfnstcw %1" : "=m"(sse_controls_), "=m"(x87_controls_));
#endif
}

#ifdef EGGSHELL_INLINE_SWITCH
// The sanitizers have not yet been told that the switch is over, and this frame is never left.
[[gnu::no_sanitize_address]] void Context::enter(Context* previous, Context* self) {
  static_assert(offsetof(Context, stack_pointer_) == 0 && offsetof(Context, instruction_) == 8 &&
                offsetof(Context, frame_pointer_) == 16 && offsetof(Context, base_pointer_) == 24 &&
                offsetof(Context, sse_controls_) == 32 && offsetof(Context, x87_controls_) == 36);
  previous->successor_ = self;
  boost::context::detail::jump_fcontext(self->boosts_, previous);
  __builtin_unreachable();
}
#endif

void Context::begin(boost::context::detail::transfer_t from) {
  Context& previous = *static_cast<Context*>(from.data);
  previous.boosts_ = from.fctx;
  Context& self = *previous.successor_;
  self.entry_(self, previous);
}

}  // namespace eggshell::detail
