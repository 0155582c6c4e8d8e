// Shows the runtime which blocks a test frees. The standard library's other forms of `operator delete` all call these
// two. They are weak, so a program's own replacement wins, and the runtime then sees nothing.

#include <dlfcn.h>
#include <malloc.h>

#include <cstdlib>
#include <new>
#include <string_view>

#include "base/sanitizers.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

/// The definitions that ours hide. They are null where the blocks go to `free`.
struct HiddenDelete {
  void (*plain)(void*) = nullptr;
  void (*aligned)(void*, std::align_val_t) = nullptr;
};

/// Only another library's `operator new`, such as a sanitizer's, needs its own `operator delete`.
HiddenDelete find_hidden_delete() {
  void* (*const allocate)(std::size_t) = &::operator new;
  Dl_info theirs{};
  Dl_info ours{};
  if (dladdr(reinterpret_cast<void*>(allocate), &theirs) == 0 ||
      dladdr(reinterpret_cast<void*>(&find_hidden_delete), &ours) == 0 || theirs.dli_fbase == ours.dli_fbase ||
      std::string_view(theirs.dli_fname).find("/libstdc++.so") != std::string_view::npos)
    return {};
  return {reinterpret_cast<decltype(HiddenDelete::plain)>(dlsym(RTLD_NEXT, "_ZdlPv")),
          reinterpret_cast<decltype(HiddenDelete::aligned)>(dlsym(RTLD_NEXT, "_ZdlPvSt11align_val_t"))};
}

const HiddenDelete& hidden_delete() {
  static const HiddenDelete found = find_hidden_delete();
  return found;
}

/// Set once `hidden_delete` has shown that every block goes to `free`. Real threads use it too. It is accessed with the
/// compiler's atomics, because the linker may have picked an instrumented copy of `std::atomic`.
constinit bool always_frees = false;

[[gnu::noinline]] void release_by_any_means(std::byte* start, std::size_t alignment) {
  const HiddenDelete& hidden = hidden_delete();
  if (hidden.plain == nullptr && hidden.aligned == nullptr) __atomic_store_n(&always_frees, true, __ATOMIC_RELAXED);
  if (alignment == 0 && hidden.plain != nullptr) return hidden.plain(start);
  if (alignment != 0 && hidden.aligned != nullptr) return hidden.aligned(start, std::align_val_t{alignment});
  std::free(start);  // NOLINT(cppcoreguidelines-no-malloc): this is the allocator.
}

/// An alignment of zero stands for the plain form.
void release_block(std::byte* start, std::size_t alignment) {
  if (!__atomic_load_n(&always_frees, __ATOMIC_RELAXED)) return release_by_any_means(start, alignment);
  std::free(start);  // NOLINT(cppcoreguidelines-no-malloc): this is the allocator.
}

/// A sanitizer has an allocator of its own and reports late uses itself. The state must still learn that an atomic is
/// gone.
void note_sanitized_free(const volatile void* start) {
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr || thread_state.code != Code::users || !runtime->in_task() || runtime->state().unowned.empty())
    return;
  const tsan::IgnoreScope ignored;
  const AddressRange block{reinterpret_cast<std::uintptr_t>(start), __sanitizer_get_allocated_size(start)};
  if (runtime->cells().retire_unowned_in(block)) runtime->state().unowned.erase(block);
}

const bool has_sanitizer_hook =
    __sanitizer_install_malloc_and_free_hooks != nullptr &&
    __sanitizer_install_malloc_and_free_hooks([](const volatile void* /*start*/, std::size_t /*size*/) {},
                                              note_sanitized_free) != 0;

[[gnu::noinline]] void delete_followed_block(Runtime& runtime, std::byte* start, std::size_t alignment) {
  {
    const tsan::IgnoreScope ignored;
    // The size of a block is known only if it came from malloc.
    if (hidden_delete().plain == nullptr &&
        runtime.cells().take_freed_block({start, malloc_usable_size(start), release_block, alignment}))
      return;
  }
  release_block(start, alignment);
}

[[gnu::always_inline]] inline void delete_block(std::byte* start, std::size_t alignment) {
  Runtime* runtime = Runtime::active();
  if (runtime != nullptr && thread_state.code == Code::users && start != nullptr &&
      runtime->cells().follows_freed_blocks())
    return delete_followed_block(*runtime, start, alignment);
  release_block(start, alignment);
}

}  // namespace
}  // namespace eggshell::detail

#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wsized-deallocation"
#endif

// NOLINTBEGIN(misc-new-delete-overloads,cert-dcl54-cpp): allocation is left as it is.
[[gnu::weak]] void operator delete(void* block) noexcept {
  eggshell::detail::delete_block(static_cast<std::byte*>(block), 0);
}

[[gnu::weak]] void operator delete(void* block, std::align_val_t alignment) noexcept {
  eggshell::detail::delete_block(static_cast<std::byte*>(block), static_cast<std::size_t>(alignment));
}
// NOLINTEND(misc-new-delete-overloads,cert-dcl54-cpp)
