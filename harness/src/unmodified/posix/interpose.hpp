#pragma once

// Macros that define a function in place of the C library's, and that reach the real one.

#include <dlfcn.h>

#include <atomic>
#include <string_view>

#include "base/thread_state.hpp"
#include "unmodified/posix/libc_variables.hpp"

namespace eggshell::detail::posix {

/// Whether the caller is a task's own code. Our own calls, and those of real threads, go to the real functions.
inline bool is_controlled() { return thread_state.runtime != nullptr && thread_state.code == Code::users; }

/// The next definition of `name`, which `Ours` hides. It must work before any constructor has run, and must call no
/// string function, since those are interposed too. The condition variable functions also have an older version, for
/// another layout, which some loaders prefer.
template <auto Ours, bool IsForConditions>
auto real(const char* name) {
  // These are the compiler's atomics, because the linker may have picked an instrumented copy of `std::atomic`.
  static constinit void* known = nullptr;
  void* found = __atomic_load_n(&known, __ATOMIC_RELAXED);
  if (found == nullptr) [[unlikely]] {
    const KeptLoaderError kept;
    if (IsForConditions) found = dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2");
    if (found == nullptr) found = dlsym(RTLD_NEXT, name);
    __atomic_store_n(&known, found, __ATOMIC_RELAXED);
  }
  return reinterpret_cast<decltype(Ours)>(found);
}

template <class T>
std::uintptr_t address_of(const volatile T* object) {
  return reinterpret_cast<std::uintptr_t>(object);
}

}  // namespace eggshell::detail::posix

/// Defines the C function `name`. Its C++ name is `interposed_name`, so it need not repeat the attributes in libc's
/// headers.
#define EGGSHELL_INTERPOSE(Result, name, ...)           \
  Result interposed_##name(__VA_ARGS__) __asm__(#name); \
  Result interposed_##name(__VA_ARGS__)

/// The C library's own `name`. It needs an EGGSHELL_INTERPOSE of that name.
#define EGGSHELL_REAL(name) \
  ::eggshell::detail::posix::real<interposed_##name, std::string_view(#name).starts_with("pthread_cond_")>(#name)

/// Returns what the real function does, unless a task is calling.
#define EGGSHELL_ONLY_IN_TASKS(name, ...) \
  if (!::eggshell::detail::posix::is_controlled()) return EGGSHELL_REAL(name)(__VA_ARGS__)
