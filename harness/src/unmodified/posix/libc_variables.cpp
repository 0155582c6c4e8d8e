#include "unmodified/posix/libc_variables.hpp"

#include <dlfcn.h>
#include <netdb.h>

namespace eggshell::detail::posix {
namespace {

/// From the thread pointer, and so the same for every thread. It is zero if the variable has not been found.
constinit std::ptrdiff_t loader_error_offset = 0;

// The compiler takes the thread pointer and `h_errno`'s address for constants, but a switch changes them.
[[gnu::noinline]] LoaderError* exchange_loader_error(LoaderError* next) {
  if (loader_error_offset == 0) return nullptr;
  auto** place =
      reinterpret_cast<LoaderError**>(static_cast<std::byte*>(__builtin_thread_pointer()) + loader_error_offset);
  LoaderError* old = *place;
  *place = next;
  return old;
}

[[gnu::noinline]] int exchange_host_error(int next) {
  const int old = h_errno;
  h_errno = next;
  return old;
}

}  // namespace

void LibcVariables::prepare() {
  if (loader_error_offset != 0) return;
  if (auto* found = static_cast<std::byte*>(dlvsym(RTLD_DEFAULT, "__libc_dlerror_result", "GLIBC_PRIVATE")))
    loader_error_offset = found - static_cast<std::byte*>(__builtin_thread_pointer());
}

LibcVariables LibcVariables::of_running_thread() {
  const LibcVariables values{uselocale(nullptr), exchange_host_error(0), exchange_loader_error(nullptr)};
  exchange_host_error(values.host_error);
  exchange_loader_error(values.loader_error);
  return values;
}

void LibcVariables::give_to_running_thread() const {
  if (uselocale(nullptr) != locale) uselocale(locale);
  exchange_host_error(host_error);
  exchange_loader_error(loader_error);
}

KeptLoaderError::KeptLoaderError() : kept_(exchange_loader_error(nullptr)) {}

KeptLoaderError::~KeptLoaderError() {
  if (kept_ != nullptr) exchange_loader_error(kept_);
}

}  // namespace eggshell::detail::posix
