// sigsetjmp and siglongjmp. glibc saves and restores the kernel's mask, so the thread's own is kept beside it.

#include <csetjmp>

#include "unmodified/posix/call.hpp"

// The real function must see its caller's registers and stack, so it is reached by a jump.
__asm__(R"(
  .pushsection .text
  .globl __sigsetjmp
  .type __sigsetjmp, @function
__sigsetjmp:
  .cfi_startproc
  push %rdi
  .cfi_adjust_cfa_offset 8
  push %rsi
  .cfi_adjust_cfa_offset 8
  push %rsi
  .cfi_adjust_cfa_offset 8
  call eggshell_save_signal_mask
  pop %rsi
  .cfi_adjust_cfa_offset -8
  pop %rsi
  .cfi_adjust_cfa_offset -8
  pop %rdi
  .cfi_adjust_cfa_offset -8
  jmp *%rax
  .cfi_endproc
  .size __sigsetjmp, . - __sigsetjmp
  .popsection
)");

namespace eggshell::detail::posix {

using SetJump = int (*)(__jmp_buf_tag*, int);
/// Returns the real `__sigsetjmp`.
[[gnu::visibility("hidden"), gnu::used]] SetJump save_signal_mask(__jmp_buf_tag* buffer,
                                                                  int saves_mask) __asm__("eggshell_save_signal_mask");

namespace {

/// glibc uses only the first few words of the mask in a buffer.
constexpr std::size_t word_of_saved_mask = 15;

/// Gives `real` the type of the function.
int set_jump_type(__jmp_buf_tag* /*buffer*/, int /*saves_mask*/) { return 0; }

void restore_signal_mask(const __jmp_buf_tag* buffer) {
  if (!is_controlled() || buffer->__mask_was_saved == 0) return;
  running_thread().signals.mask = {buffer->__saved_mask.__val[word_of_saved_mask]};
  take_signals();
}

}  // namespace

SetJump save_signal_mask(__jmp_buf_tag* buffer, int saves_mask) {
  if (saves_mask != 0)
    buffer->__saved_mask.__val[word_of_saved_mask] = is_controlled() ? running_thread().signals.mask.bits : 0;
  return real<set_jump_type, false>("__sigsetjmp");
}

EGGSHELL_INTERPOSE(void, siglongjmp, __jmp_buf_tag* buffer, int value) {
  restore_signal_mask(buffer);
  EGGSHELL_REAL(siglongjmp)(buffer, value);
}

EGGSHELL_INTERPOSE(void, longjmp, __jmp_buf_tag* buffer, int value) { interposed_siglongjmp(buffer, value); }

EGGSHELL_INTERPOSE(void, __longjmp_chk, __jmp_buf_tag* buffer, int value) {
  restore_signal_mask(buffer);
  EGGSHELL_REAL(__longjmp_chk)(buffer, value);
}

}  // namespace eggshell::detail::posix
