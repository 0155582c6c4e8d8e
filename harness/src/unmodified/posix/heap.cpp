// The allocator's functions. They all go to the real ones, and only tell the rest of the layer which memory comes and
// goes. The C++ library's `operator new` and `operator delete` come through here too.

#include <malloc.h>
#include <sys/mman.h>

#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/process.hpp"

namespace eggshell::detail::posix {
namespace {

AddressRange range_of(void* block) { return {address_of(block), malloc_usable_size(block)}; }

void note_new_memory(AddressRange memory) {
  Process::get().lifetimes.note_allocation(memory);
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->note_allocation(memory);
}

void* noting_allocation(void* block, std::size_t size) {
  if (block == nullptr || thread_state.runtime == nullptr) return block;
  note_new_memory(range_of(block));
  if (MemoryNames::active != nullptr) MemoryNames::active->note_allocation({address_of(block), size});
  return block;
}

void name_as_freed(std::uintptr_t block) {
  if (MemoryNames::active != nullptr) MemoryNames::active->note_free(block);
}

void watch_free(AddressRange block, const void* caller) {
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->note_free(block, address_of(caller));
}

}  // namespace

EGGSHELL_INTERPOSE(void*, malloc, std::size_t size) { return noting_allocation(EGGSHELL_REAL(malloc)(size), size); }

EGGSHELL_INTERPOSE(void*, calloc, std::size_t count, std::size_t size) {
  return noting_allocation(EGGSHELL_REAL(calloc)(count, size), count * size);
}

EGGSHELL_INTERPOSE(void*, aligned_alloc, std::size_t alignment, std::size_t size) {
  return noting_allocation(EGGSHELL_REAL(aligned_alloc)(alignment, size), size);
}

EGGSHELL_INTERPOSE(void*, memalign, std::size_t alignment, std::size_t size) {
  return noting_allocation(EGGSHELL_REAL(memalign)(alignment, size), size);
}

EGGSHELL_INTERPOSE(void*, valloc, std::size_t size) { return noting_allocation(EGGSHELL_REAL(valloc)(size), size); }
EGGSHELL_INTERPOSE(void*, pvalloc, std::size_t size) { return noting_allocation(EGGSHELL_REAL(pvalloc)(size), size); }

EGGSHELL_INTERPOSE(int, posix_memalign, void** block, std::size_t alignment, std::size_t size) {
  const int error = EGGSHELL_REAL(posix_memalign)(block, alignment, size);
  if (error == 0) noting_allocation(*block, size);
  return error;
}

EGGSHELL_INTERPOSE(void*, realloc, void* block, std::size_t size) {
  const AddressRange old = block != nullptr && is_controlled() ? range_of(block) : AddressRange{};
  if (old.start != 0) watch_free(old, __builtin_return_address(0));
  const std::uintptr_t given = address_of(block);
  void* moved = EGGSHELL_REAL(realloc)(block, size);
  // After a failure the old block lives on.
  void* kept = moved == nullptr && size != 0 ? block : moved;
  if (old.start != 0 && address_of(kept) != old.start) Process::get().lifetimes.note_free(old);
  if (moved != nullptr || size == 0) name_as_freed(given);
  noting_allocation(kept, moved != nullptr ? size : old.size);
  return moved;
}

EGGSHELL_INTERPOSE(void, free, void* block) {
  // Looking the real one up may itself free something.
  static constinit bool is_looking = false;
  using Free = void (*)(void*);
  static constinit Free real_free = nullptr;
  if (real_free == nullptr && !std::exchange(is_looking, true)) real_free = EGGSHELL_REAL(free);
  name_as_freed(address_of(block));
  if (block != nullptr && is_controlled()) {
    const AddressRange memory = range_of(block);
    Process::get().lifetimes.note_free(memory);
    watch_free(memory, __builtin_return_address(0));
    if (Process::get().lifetimes.withhold(block)) return;
  }
  if (real_free != nullptr) real_free(block);
}

EGGSHELL_INTERPOSE(void*, mmap, void* address, std::size_t size, int protection, int flags, int file, off_t offset) {
  void* mapped = EGGSHELL_REAL(mmap)(address, size, protection, flags, file, offset);
  if (mapped == MAP_FAILED || !is_controlled()) return mapped;
  note_new_memory({address_of(mapped), size});
  const tsan::IgnoreScope ignored;
  if ((flags & MAP_SHARED) != 0 && (protection & PROT_WRITE) != 0)
    Process::get().children.note_shared({address_of(mapped), size});
  return mapped;
}

EGGSHELL_INTERPOSE(int, munmap, void* address, std::size_t size) {
  if (is_controlled()) {
    const tsan::IgnoreScope ignored;
    Process::get().children.note_unmapped({address_of(address), size});
  }
  return EGGSHELL_REAL(munmap)(address, size);
}

EGGSHELL_INTERPOSE(void*, mmap64, void* address, std::size_t size, int protection, int flags, int file, off_t offset) {
  return interposed_mmap(address, size, protection, flags, file, offset);
}

}  // namespace eggshell::detail::posix
