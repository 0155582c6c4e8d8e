#include "base/stack_walker.hpp"

#include <unwind.h>

#include <utility>

extern "C" {
[[gnu::visibility("hidden"), gnu::used]] std::uintptr_t eggshell_watched_return = 0;
[[gnu::visibility("hidden")]] void eggshell_return_jump();
}

#if defined(__x86_64__)
// To an unwinder the jump is a frame of no size. Its return address is the watched one, which the DWARF expression
// finds through the offset that stands 9 bytes before the jump. Two frames must not have one address, and unwinders
// tell a signal frame's caller apart. They also take such a caller's address as exact, so the expression subtracts one
// to land inside the call instruction.
asm(R"(
  .pushsection .text
  .globl eggshell_return_jump
  .hidden eggshell_return_jump
  .type eggshell_return_jump, @function
  .cfi_startproc simple
  .cfi_signal_frame
  .cfi_def_cfa %rsp, 0
  # val_expression rip: breg(rip) -9, dup, deref, plus, deref, lit1, minus
  .cfi_escape 0x16, 0x10, 0x08, 0x80, 0x77, 0x12, 0x06, 0x22, 0x06, 0x31, 0x1C
  .quad eggshell_watched_return - .
  nop
eggshell_return_jump:
  jmp *eggshell_watched_return(%rip)
  .cfi_endproc
  .size eggshell_return_jump, . - eggshell_return_jump
  .popsection
)");
#endif

namespace eggshell::detail {
namespace {

/// Where the stack holds a return address. That of a trapped instruction lies beyond its function's red zone.
[[gnu::no_sanitize_address]] std::uintptr_t* slot_of(std::uintptr_t return_address, std::uintptr_t callers_stack) {
  constexpr std::ptrdiff_t red_zone_words = 16;
  std::uintptr_t* const usual = reinterpret_cast<std::uintptr_t*>(callers_stack) - 1;
  return *usual != return_address && usual[-red_zone_words] == return_address ? usual - red_zone_words : usual;
}

}  // namespace

// A frame of variable size can lead the walk to a word that is no return address, and it may be any word of the stack.
[[gnu::noinline, gnu::no_sanitize_address]] void StackWalker::walk(std::span<const std::byte> stack,
                                                                   std::vector<StackFrame>& frames) {
  // Asking for the frame's address makes the compiler keep a frame pointer, and the return address is next to that.
  std::uintptr_t* const first_slot = static_cast<std::uintptr_t*>(__builtin_frame_address(0)) + 1;
  frames.clear();
#if defined(__x86_64__)
  const auto bottom = reinterpret_cast<std::uintptr_t>(stack.data());
  for (std::uintptr_t* slot = first_slot; reinterpret_cast<std::uintptr_t>(slot) - bottom < stack.size();) {
    const std::uintptr_t address = *slot;
    const auto size = sizes_.find(address);
    if (size == sizes_.end() || size->second == varies) break;
    frames.push_back({address, slot});
    if (size->second == outermost) return;
    slot += size->second;
  }
#endif
  unwind(first_slot, frames);
}

void StackWalker::unwind(const std::uintptr_t* first_slot, std::vector<StackFrame>& frames) {
  frames.clear();
  const auto step = [](_Unwind_Context* context, void* data) {
    const std::uintptr_t address = _Unwind_GetIP(context);
    if (address == 0) return _URC_END_OF_STACK;
    static_cast<std::vector<StackFrame>*>(data)->push_back({address, slot_of(address, _Unwind_GetCFA(context))});
    return _URC_NO_REASON;
  };
  _Unwind_Backtrace(step, &frames);
  std::erase_if(frames, [&](const StackFrame& frame) { return frame.slot < first_slot; });
  for (std::size_t index = 0; index < frames.size(); ++index) {
    const std::ptrdiff_t size = index + 1 == frames.size() ? outermost : frames[index + 1].slot - frames[index].slot;
    const auto known = sizes_.try_emplace(frames[index].return_address, size).first;
    if (known->second != size || size < 0) known->second = varies;
  }
}

[[gnu::no_sanitize_address]] void ReturnWatch::begin(std::uintptr_t* slot) {
#if defined(__x86_64__)
  slot_ = slot;
  eggshell_watched_return = *slot;
  *slot = reinterpret_cast<std::uintptr_t>(&eggshell_return_jump);
#endif
}

// If the call has returned and nothing has used its slot since, the slot is dead, and writing to it does no harm.
[[gnu::no_sanitize_address]] std::uintptr_t* ReturnWatch::end() {
  std::uintptr_t* const slot = slot_;
  forget();
#if defined(__x86_64__)
  if (slot == nullptr || *slot != reinterpret_cast<std::uintptr_t>(&eggshell_return_jump)) return nullptr;
  *slot = eggshell_watched_return;
#endif
  return slot;
}

}  // namespace eggshell::detail
