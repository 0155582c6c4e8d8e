// The linker sends this library's own calls of malloc, mmap and atexit here. Nothing of ours is then in the C library's
// data, which goes back to a snapshot before each run.

#include "unmodified/preload/own_memory.hpp"

#include <sys/mman.h>

#include <array>
#include <bit>
#include <cstring>
#include <span>
#include <utility>

#include "unmodified/posix/interpose.hpp"

extern "C" void* __real_mmap(void* address, std::size_t size, int protection, int flags, int file, off_t offset);

namespace eggshell::detail::preload {
namespace {

struct Extent {
  std::uintptr_t start;
  std::size_t size;
};
/// More than the kernel lets a process have.
constinit std::array<Extent, 1U << 17U> extents{};
constinit std::size_t extent_count = 0;

/// The header before each block of a simple allocator, which has a free list for each power of two.
struct alignas(std::max_align_t) Header {
  std::size_t size_class;
  Header* next_free;
};

/// The size class of a second header, inside a block, that lies before an aligned address. Its `next_free` is the
/// first.
constexpr std::size_t inner_class = 0;

constexpr std::size_t largest_block = std::size_t{1} << 46U;
constexpr std::size_t chunk_size = std::size_t{16} << 20U;
constinit std::array<Header*, 64> free_blocks{};
constinit std::span<std::byte> unused;

Header* header_of(void* block) {
  Header* nearest = static_cast<Header*>(block) - 1;
  return nearest->size_class == inner_class ? nearest->next_free : nearest;
}

std::size_t room_in(void* block) {
  const Header* header = header_of(block);
  return posix::address_of(header) + (std::size_t{1} << header->size_class) - posix::address_of(block);
}

}  // namespace

Addresses own_mappings() {
  Addresses all;
  // The loop allocates, which may add extents, so it uses an index.
  for (std::size_t index = 0; index < extent_count; ++index)
    all += addresses_of(extents[index].start, extents[index].size);
  return all;
}

EGGSHELL_INTERPOSE(void*, __wrap_mmap, void* address, std::size_t size, int protection, int flags, int file,
                   off_t offset) {
  constexpr std::size_t page = 4096;
  void* mapped = __real_mmap(address, size, protection, flags, file, offset);
  if (mapped != MAP_FAILED && extent_count < extents.size())
    extents[extent_count++] = {posix::address_of(mapped), (size + page - 1) / page * page};
  return mapped;
}

EGGSHELL_INTERPOSE(void*, __wrap_malloc, std::size_t size) {
  if (size > largest_block) return nullptr;
  const std::size_t whole = std::bit_ceil(size + sizeof(Header));
  const auto size_class = static_cast<std::size_t>(std::countr_zero(whole));
  if (Header* reused = free_blocks[size_class]) {
    free_blocks[size_class] = reused->next_free;
    return reused + 1;
  }
  if (unused.size() < whole) {
    const std::size_t more = std::max(whole, chunk_size);
    void* chunk = interposed___wrap_mmap(nullptr, more, PROT_READ | PROT_WRITE,
                                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (chunk == MAP_FAILED) return nullptr;
    unused = {static_cast<std::byte*>(chunk), more};
  }
  return new (std::exchange(unused, unused.subspan(whole)).data()) Header{size_class, nullptr} + 1;
}

// The aligned forms of `operator new` come here.
EGGSHELL_INTERPOSE(void*, __wrap_aligned_alloc, std::size_t alignment, std::size_t size) {
  if (!std::has_single_bit(alignment) || alignment > largest_block || size > largest_block) return nullptr;
  if (alignment <= alignof(Header)) return interposed___wrap_malloc(size);
  void* whole = interposed___wrap_malloc(size + alignment);
  if (whole == nullptr) return nullptr;
  std::byte* aligned = static_cast<std::byte*>(whole) + (alignment - posix::address_of(whole) % alignment);
  return new (aligned - sizeof(Header)) Header{inner_class, header_of(whole)} + 1;
}

EGGSHELL_INTERPOSE(void, __wrap_free, void* block) {
  if (block == nullptr) return;
  Header* header = header_of(block);
  header->next_free = std::exchange(free_blocks[header->size_class], header);
}

EGGSHELL_INTERPOSE(void*, __wrap_calloc, std::size_t count, std::size_t size) {
  std::size_t total = 0;
  if (__builtin_mul_overflow(count, size, &total)) return nullptr;
  void* block = interposed___wrap_malloc(total);
  return block == nullptr ? nullptr : std::memset(block, 0, total);
}

EGGSHELL_INTERPOSE(void*, __wrap_realloc, void* block, std::size_t size) {
  void* moved = interposed___wrap_malloc(size);
  if (moved == nullptr || block == nullptr) return moved;
  std::memcpy(moved, block, std::min(size, room_in(block)));
  interposed___wrap_free(block);
  return moved;
}

// The program exits in every run, and the harness must outlive that, so its own exit handlers are never registered.
EGGSHELL_INTERPOSE(int, __wrap_atexit, ) { return 0; }
EGGSHELL_INTERPOSE(int, __wrap___cxa_atexit, ) { return 0; }

}  // namespace eggshell::detail::preload
