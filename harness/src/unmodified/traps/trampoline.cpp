#include "unmodified/traps/trampoline.hpp"

#include <cpuid.h>

// The mask 0xE7 selects the x87, SSE, AVX and AVX-512 state, which takes 2,688 bytes. Its header must start as zeros.
asm(R"(
  .pushsection .text
  .globl eggshell_trampoline
  .hidden eggshell_trampoline
  .type eggshell_trampoline, @function
eggshell_trampoline:
  .cfi_startproc
  .cfi_def_cfa %rsp, 152
  .cfi_offset %rip, -136
  pushfq
  .cfi_adjust_cfa_offset 8
  .irp name, r15, r14, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp, rbx, rbx, rdx, rcx, rax
  push %\name
  .cfi_adjust_cfa_offset 8
  .cfi_rel_offset %\name, 0
  .endr
  mov %rsp, %rbx
  .cfi_def_cfa_register %rbx
  lea 288(%rsp), %rax
  mov %rax, 32(%rsp)
  sub $2688, %rsp
  and $-64, %rsp
  xor %edx, %edx
  .irp offset, 512, 520, 528, 536, 544, 552, 560, 568
  mov %rdx, \offset(%rsp)
  .endr
  mov $0xE7, %eax
  xsave64 (%rsp)
  cld
  mov %rbx, %rdi
  call eggshell_on_trap
  xor %edx, %edx
  mov $0xE7, %eax
  xrstor64 (%rsp)
  mov %rbx, %rsp
  .cfi_def_cfa_register %rsp
  .irp name, rax, rcx, rdx, rbx, rbp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
  pop %\name
  .cfi_adjust_cfa_offset -8
  .endr
  popfq
  .cfi_adjust_cfa_offset -8
  ret $144
  .cfi_endproc
  .size eggshell_trampoline, . - eggshell_trampoline

  .globl eggshell_spin_trampoline
  .hidden eggshell_spin_trampoline
  .type eggshell_spin_trampoline, @function
eggshell_spin_trampoline:
  lea -128(%rsp), %rsp
  push %rax
  mov eggshell_spin_address(%rip), %rax
  lea 1(%rax), %rax
  xchg %rax, (%rsp)
  push $0
  movl $2, 4(%rsp)
  call eggshell_trampoline
  jmp *eggshell_spin_address(%rip)
  .size eggshell_spin_trampoline, . - eggshell_spin_trampoline
  .popsection
)");

namespace eggshell::detail::traps {

static_assert(sizeof(TrapFrame) + red_zone == 288 && TrapReason::spin == TrapReason{2},
              "The assembly depends on these");

extern "C" {
[[gnu::used]] std::uintptr_t eggshell_spin_address = 0;
}

bool can_use_trampoline() {
  unsigned unused = 0;
  unsigned features = 0;
  return __get_cpuid(1, &unused, &unused, &features, &unused) != 0 && (features & unsigned{bit_OSXSAVE}) != 0;
}

}  // namespace eggshell::detail::traps
