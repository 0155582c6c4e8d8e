// The preloaded library's own heap, linked as it is there. GoogleTest would free memory that libc has allocated.

#undef NDEBUG
#include "unmodified/preload/own_memory.hpp"

#include <cassert>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <memory_resource>
#include <vector>

namespace {

bool is_own(const void* block) {
  return boost::icl::contains(eggshell::detail::preload::own_mappings(), reinterpret_cast<std::uintptr_t>(block));
}

void check_aligned_block(std::size_t alignment) {
  void* block = std::aligned_alloc(alignment, alignment);
  const auto address = reinterpret_cast<std::uintptr_t>(block);
  assert(address % alignment == 0);
  std::free(block);
  block = std::aligned_alloc(alignment, alignment);
  assert(reinterpret_cast<std::uintptr_t>(block) == address && is_own(block));

  std::memset(block, 'x', alignment);
  auto* grown = static_cast<char*>(std::realloc(block, 4 * alignment));
  assert(grown[0] == 'x' && grown[alignment - 1] == 'x');
  std::free(grown);
}

struct alignas(256) Wide {};

}  // namespace

int main() {
  for (std::size_t alignment = 8; alignment <= 8192; alignment *= 2) check_aligned_block(alignment);
  assert(is_own(std::make_unique<Wide>().get()));
  assert(is_own(std::pmr::vector<int>(3).data()));
}
