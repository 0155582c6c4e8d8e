// The allocator's functions. They all go to the real ones, and only tell the rest of the layer which memory comes and
// goes. The C++ library's `operator new` and `operator delete` come through here too.

#include <malloc.h>
#include <sys/mman.h>

#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/process.hpp"

namespace eggshell::detail::posix {
namespace {

void* noting_allocation(void* block) {
  if (block != nullptr && MemoryWatch::installed != nullptr && thread_state.runtime != nullptr)
    MemoryWatch::installed->note_allocation({address_of(block), malloc_usable_size(block)});
  return block;
}

void before_freeing(void* block, const void* caller) {
  if (block == nullptr || !is_controlled() || MemoryWatch::installed == nullptr) return;
  MemoryWatch::installed->note_free({address_of(block), malloc_usable_size(block)}, address_of(caller));
}

}  // namespace

EGGSHELL_INTERPOSE(void*, malloc, std::size_t size) { return noting_allocation(EGGSHELL_REAL(malloc)(size)); }

EGGSHELL_INTERPOSE(void*, calloc, std::size_t count, std::size_t size) {
  return noting_allocation(EGGSHELL_REAL(calloc)(count, size));
}

EGGSHELL_INTERPOSE(void*, aligned_alloc, std::size_t alignment, std::size_t size) {
  return noting_allocation(EGGSHELL_REAL(aligned_alloc)(alignment, size));
}

EGGSHELL_INTERPOSE(void*, memalign, std::size_t alignment, std::size_t size) {
  return noting_allocation(EGGSHELL_REAL(memalign)(alignment, size));
}

EGGSHELL_INTERPOSE(void*, valloc, std::size_t size) { return noting_allocation(EGGSHELL_REAL(valloc)(size)); }
EGGSHELL_INTERPOSE(void*, pvalloc, std::size_t size) { return noting_allocation(EGGSHELL_REAL(pvalloc)(size)); }

EGGSHELL_INTERPOSE(int, posix_memalign, void** block, std::size_t alignment, std::size_t size) {
  const int error = EGGSHELL_REAL(posix_memalign)(block, alignment, size);
  if (error == 0) noting_allocation(*block);
  return error;
}

EGGSHELL_INTERPOSE(void*, realloc, void* block, std::size_t size) {
  before_freeing(block, __builtin_return_address(0));
  void* moved = EGGSHELL_REAL(realloc)(block, size);
  // After a failure the old block lives on.
  noting_allocation(moved == nullptr && size != 0 ? block : moved);
  return moved;
}

EGGSHELL_INTERPOSE(void, free, void* block) {
  // Looking the real one up may itself free something.
  static constinit bool is_looking = false;
  using Free = void (*)(void*);
  static constinit Free real_free = nullptr;
  if (real_free == nullptr && !std::exchange(is_looking, true)) real_free = EGGSHELL_REAL(free);
  before_freeing(block, __builtin_return_address(0));
  if (real_free != nullptr) real_free(block);
}

EGGSHELL_INTERPOSE(void*, mmap, void* address, std::size_t size, int protection, int flags, int file, off_t offset) {
  void* mapped = EGGSHELL_REAL(mmap)(address, size, protection, flags, file, offset);
  if (mapped != MAP_FAILED && MemoryWatch::installed != nullptr && is_controlled())
    MemoryWatch::installed->note_allocation({address_of(mapped), size});
  return mapped;
}

EGGSHELL_INTERPOSE(void*, mmap64, void* address, std::size_t size, int protection, int flags, int file, off_t offset) {
  return interposed_mmap(address, size, protection, flags, file, offset);
}

}  // namespace eggshell::detail::posix
