#include "base/mapping.hpp"

#include <sys/mman.h>

#include <atomic>
#include <new>
#include <utility>

#include "base/sanitizers.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20U;
constexpr std::size_t least_aligned_size = std::size_t{1} << 28U;

std::span<std::byte> checked(void* address, std::size_t size) {
  if (address == MAP_FAILED) throw std::bad_alloc();
  return {static_cast<std::byte*>(address), size};
}

}  // namespace

Mapping::Mapping(std::size_t size, Sharing sharing) {
  const int flags = MAP_ANONYMOUS | MAP_NORESERVE | (sharing == Sharing::with_children ? MAP_SHARED : MAP_PRIVATE);
  if (size < least_aligned_size || sharing == Sharing::this_process) {
    bytes_ = checked(mmap(nullptr, size, PROT_READ | PROT_WRITE, flags, -1, 0), size);
    return;
  }
  // Shared memory can have huge pages only if it starts at one.
  const std::span room = checked(
      mmap(nullptr, size + huge_page, PROT_NONE, MAP_ANONYMOUS | MAP_NORESERVE | MAP_PRIVATE, -1, 0), size + huge_page);
  const std::size_t skew = -reinterpret_cast<std::uintptr_t>(room.data()) % huge_page;
  munmap(room.data(), room.size());
  bytes_ = checked(mmap(&room[skew], size, PROT_READ | PROT_WRITE, flags, -1, 0), size);
}

Mapping::Mapping(Mapping&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}

Mapping& Mapping::operator=(Mapping&& other) noexcept {
  std::swap(bytes_, other.bytes_);
  return *this;
}

Mapping::~Mapping() {
  if (bytes_.empty()) return;
  // AddressSanitizer poisons the red zones in a parked fiber's frames. That would outlive the stack, and cause false
  // reports for the next user of these pages.
  if (__asan_unpoison_memory_region != nullptr) __asan_unpoison_memory_region(bytes_.data(), bytes_.size());
  munmap(bytes_.data(), bytes_.size());
}

void Mapping::grow(std::size_t size) {
  if (bytes_.empty()) {
    *this = Mapping(size);
  } else {
    bytes_ = checked(mremap(bytes_.data(), bytes_.size(), size, MREMAP_MAYMOVE), size);
  }
  if (size >= huge_page) madvise(bytes_.data(), size, MADV_HUGEPAGE);
}

void Mapping::collapse(std::size_t from, std::size_t to) const {
  constexpr int madv_collapse = 25;  // Since Linux 6.1. Without it the search is only slower.
  for (std::size_t at = from / huge_page * huge_page; at < to && at + huge_page <= bytes_.size(); at += huge_page) {
    // The kernel refuses a range with no page in it, so this touches one without changing it.
    std::atomic_ref(*reinterpret_cast<unsigned char*>(&bytes_[at])).fetch_or(0);
    madvise(&bytes_[at], huge_page, madv_collapse);
  }
}

void Mapping::guard(std::size_t size) {
  if (mprotect(bytes_.data(), size, PROT_NONE) != 0) throw std::bad_alloc();
}

}  // namespace eggshell::detail
