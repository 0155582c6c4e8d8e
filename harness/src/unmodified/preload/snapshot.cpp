#include "unmodified/preload/snapshot.hpp"

#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <algorithm>
#include <eggshell/detail/input.hpp>

#include "base/memory_file.hpp"
#include "runtime/memory/tls_block.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/preload/address_sanitizer.hpp"

// The bounds of this library.
extern "C" [[gnu::visibility("hidden")]] char __ehdr_start;
extern "C" [[gnu::visibility("hidden")]] char _end;

namespace eggshell::detail::preload {
namespace {

using posix::address_of;

constexpr std::size_t page = 4096;
constexpr std::size_t long_stretch = 32 * page;

struct Region {
  std::uintptr_t start;
  std::uintptr_t end;
  bool is_readable;
  bool is_private_data;
  std::string name;
};

/// It must not use the C library's heap.
std::vector<Region> read_regions() {
  const int file = open("/proc/self/maps", O_RDONLY);
  if (file < 0) throw std::runtime_error("eggshell run needs /proc");
  const std::string text = read_to_end(file);
  close(file);
  std::vector<Region> regions;
  for (const std::string& line : split(text, '\n')) {
    // START-END PERMISSIONS OFFSET DEVICE INODE NAME
    const std::vector<std::string> words = split(line, ' ');
    regions.push_back({std::stoul(words[0], nullptr, 16),
                       std::stoul(words[0].substr(words[0].find('-') + 1), nullptr, 16), words[1][0] == 'r',
                       words[1][1] == 'w' && words[1][3] == 'p', words.size() > 5 ? words[5] : ""});
  }
  return regions;
}

std::span<std::byte> bytes_of(const Addresses::interval_type& range) {
  return {reinterpret_cast<std::byte*>(range.lower()), range.upper() - range.lower()};
}

/// Sets the program break, or only reads it if `end` is null. It asks the kernel, because libc's cached value is part
/// of the snapshot.
std::byte* move_heap_end(const std::byte* end) { return reinterpret_cast<std::byte*>(syscall(SYS_brk, end)); }

/// Copies without `memcpy`, which a sanitizer replaces with one that objects to the red zones between objects.
void copy_unchecked(std::span<const std::byte> from, std::byte* to) {
  const std::byte* source = from.data();
  std::size_t size = from.size();
  __asm__ volatile("rep movsb" : "+S"(source), "+D"(to), "+c"(size) : : "memory");
}

/// The size of the whole pages of zeros with which the memory starts. It must start at a page.
std::size_t size_of_zero_pages(std::span<const std::byte> memory) {
  const auto* const words = reinterpret_cast<const std::uint64_t*>(memory.data());
  const std::size_t count = memory.size() / sizeof *words;
  std::size_t zeros = 0;
  while (zeros < count && words[zeros] == 0) ++zeros;
  return zeros * sizeof *words / page * page;
}

/// The part of AddressSanitizer's shadow that describes no memory, and so is all zeros. It is terabytes long, and must
/// not be read.
Addresses unused_shadow(const std::vector<Region>& regions) {
  Addresses readable;
  for (const Region& region : regions) {
    if (region.is_readable) readable += addresses_of(region.start, region.end - region.start);
  }
  const Addresses shadow = asan::whole_shadow();
  return shadow - asan::shadow_of(readable - shadow);
}

}  // namespace

Snapshot::Snapshot(std::uintptr_t arguments) : heap_end_(move_heap_end(nullptr)) {
  Addresses ours(addresses_of(address_of(&__ehdr_start), address_of(&_end) - address_of(&__ehdr_start)));
  for (const auto part : {TlsBlock::home_part_for(address_of(&__ehdr_start)), TlsBlock::home_descriptor()})
    ours += addresses_of(address_of(part.data()), part.size());
  const std::vector<Region> regions = read_regions();
  ours += own_mappings();
  const Addresses zeros = unused_shadow(regions);
  for (const Region& region : regions) {
    Addresses range(addresses_of(region.start, region.end - region.start));
    mapped_ += range;
    if (region.name == "[stack]") range -= addresses_of(0, arguments);
    if (!region.is_private_data) continue;
    for (const auto& part : range - ours - zeros) keep(bytes_of(part), region.name.empty());
    for (const auto& part : range& zeros) pieces_.push_back({bytes_of(part), {}});
  }
}

// Saves a range of memory. Long runs of zero pages in anonymous memory are recorded without their contents.
void Snapshot::keep(std::span<std::byte> memory, bool is_anonymous) {
  const auto copy = [&](std::span<std::byte> part) {
    if (part.empty()) return;
    pieces_.push_back({part, std::vector<std::byte>(part.size())});
    copy_unchecked(part, pieces_.back().content.data());
  };
  std::size_t copied = 0;
  for (std::size_t start = -address_of(memory.data()) % page; is_anonymous && start < memory.size();) {
    const auto rest = memory.subspan(start);
    const std::size_t zeros = size_of_zero_pages(rest);
    if (zeros >= long_stretch) {
      copy(memory.subspan(copied, start - copied));
      pieces_.push_back({rest.first(zeros), {}});
      copied = start + zeros;
    }
    start += zeros + page;
  }
  copy(memory.subspan(copied));
}

void Snapshot::restore(std::uint64_t mapped_pages) {
  const auto heap_pages = static_cast<std::uint64_t>(move_heap_end(nullptr) - heap_end_) / page;
  if (heap_pages != 0) move_heap_end(heap_end_);
  // Reading the list of mappings is slow, so it is done only if the size of the address space has changed.
  if (mapped_pages - heap_pages != usual_pages_) {
    const std::vector<Region> regions = read_regions();
    const Addresses kept = mapped_ + own_mappings();
    usual_pages_ = mapped_pages - heap_pages;
    for (const Region& region : regions) {
      if (region.name.starts_with('[')) continue;
      for (const auto& part : Addresses(addresses_of(region.start, region.end - region.start)) - kept) {
        munmap(bytes_of(part).data(), bytes_of(part).size());
        usual_pages_ -= bytes_of(part).size() / page;
      }
    }
  }
  for (const Piece& piece : pieces_) {
    if (piece.content.empty()) madvise(piece.place.data(), piece.place.size(), MADV_DONTNEED);
    copy_unchecked(piece.content, piece.place.data());
  }
}

}  // namespace eggshell::detail::preload
