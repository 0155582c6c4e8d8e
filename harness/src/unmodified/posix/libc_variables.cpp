#include "unmodified/posix/libc_variables.hpp"

#include <dlfcn.h>
#include <netdb.h>

namespace eggshell::detail::posix {
namespace {

/// From the thread pointer, and so the same for every thread. The first is zero if the variable has not been found.
constinit std::ptrdiff_t loader_error_offset = 0;
constinit std::ptrdiff_t host_error_offset = 0;

// The compiler takes the thread pointer for a constant, but a switch changes it. So no caller of this may be inlined.
template <class T>
[[gnu::always_inline]] inline T& thread_variable(std::ptrdiff_t offset) {
  return *reinterpret_cast<T*>(static_cast<std::byte*>(__builtin_thread_pointer()) + offset);
}

[[gnu::noinline]] LoaderError* exchange_loader_error(LoaderError* next) {
  if (loader_error_offset == 0) return nullptr;
  LoaderError*& place = thread_variable<LoaderError*>(loader_error_offset);
  LoaderError* old = place;
  place = next;
  return old;
}

}  // namespace

void LibcVariables::prepare() {
  host_error_offset = reinterpret_cast<std::byte*>(&h_errno) - static_cast<std::byte*>(__builtin_thread_pointer());
  if (loader_error_offset != 0) return;
  if (auto* found = static_cast<std::byte*>(dlvsym(RTLD_DEFAULT, "__libc_dlerror_result", "GLIBC_PRIVATE")))
    loader_error_offset = found - static_cast<std::byte*>(__builtin_thread_pointer());
}

[[gnu::noinline]] LibcVariables LibcVariables::of_running_thread() {
  return {uselocale(nullptr), thread_variable<int>(host_error_offset),
          loader_error_offset != 0 ? thread_variable<LoaderError*>(loader_error_offset) : nullptr};
}

[[gnu::noinline]] void LibcVariables::replace(const LibcVariables& present) const {
  if (present.locale != locale) uselocale(locale);
  thread_variable<int>(host_error_offset) = host_error;
  if (present.loader_error != loader_error) exchange_loader_error(loader_error);
}

KeptLoaderError::KeptLoaderError() : kept_(exchange_loader_error(nullptr)) {}

KeptLoaderError::~KeptLoaderError() {
  if (kept_ != nullptr) exchange_loader_error(kept_);
}

}  // namespace eggshell::detail::posix
