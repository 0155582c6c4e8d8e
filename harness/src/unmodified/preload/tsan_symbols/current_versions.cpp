// ThreadSanitizer's runtime defines many of glibc's functions with no symbol version, so a program that is linked with
// it asks for them with none. Without that runtime the loader would pick glibc's oldest version of each, such as a
// `realpath` that rejects a null buffer. This library forwards each function whose versions differ to the current one.
//
// The definitions have a version of their own (exports.map). A reference that names one of glibc's versions therefore
// passes them by, as do those of the jumps below, and a program that was not rebuilt is unaffected.

#define EGGSHELL_FORWARD(name, version)               \
  __asm__(                                            \
      ".pushsection .text\n"                          \
      ".symver current_" #name ", " #name "@" version \
      "\n"                                            \
      ".globl " #name                                 \
      "\n"                                            \
      ".type " #name ", @function\n" #name            \
      ":\n"                                           \
      "jmp *current_" #name                           \
      "@GOTPCREL(%rip)\n"                             \
      ".size " #name ", . - " #name                   \
      "\n"                                            \
      ".popsection")

EGGSHELL_FORWARD(fmemopen, "GLIBC_2.22");
EGGSHELL_FORWARD(glob, "GLIBC_2.27");
EGGSHELL_FORWARD(glob64, "GLIBC_2.27");
EGGSHELL_FORWARD(lgamma, "GLIBC_2.23");
EGGSHELL_FORWARD(lgammaf, "GLIBC_2.23");
EGGSHELL_FORWARD(lgammal, "GLIBC_2.23");
EGGSHELL_FORWARD(pthread_attr_getaffinity_np, "GLIBC_2.34");
EGGSHELL_FORWARD(pthread_cond_broadcast, "GLIBC_2.3.2");
EGGSHELL_FORWARD(pthread_cond_destroy, "GLIBC_2.3.2");
EGGSHELL_FORWARD(pthread_cond_init, "GLIBC_2.3.2");
EGGSHELL_FORWARD(pthread_cond_signal, "GLIBC_2.3.2");
EGGSHELL_FORWARD(pthread_cond_timedwait, "GLIBC_2.3.2");
EGGSHELL_FORWARD(pthread_cond_wait, "GLIBC_2.3.2");
EGGSHELL_FORWARD(realpath, "GLIBC_2.3");
EGGSHELL_FORWARD(regexec, "GLIBC_2.3.4");
