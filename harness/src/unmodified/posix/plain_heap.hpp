#pragma once

#include <cstring>
#include <memory_resource>
#include <new>

#include "unmodified/posix/interpose.hpp"

namespace eggshell::detail::posix {

/// Memory from the plain `operator new`. The default resource uses the aligned one, which under `eggshell run` takes
/// from the program's heap, and that is restored before each run.
class PlainHeap final : public std::pmr::memory_resource {
  // The address that `operator new` returned is kept just before each block.
  void* do_allocate(std::size_t size, std::size_t alignment) override {
    auto* start = static_cast<std::byte*>(::operator new(sizeof(std::byte*) + alignment + size));
    std::byte* block = start + sizeof(std::byte*);
    block += -address_of(block) % alignment;
    std::memcpy(block - sizeof(std::byte*), static_cast<const void*>(&start), sizeof(std::byte*));
    return block;
  }
  void do_deallocate(void* block, std::size_t /*size*/, std::size_t /*alignment*/) override {
    std::byte* start = nullptr;
    std::memcpy(static_cast<void*>(&start), static_cast<std::byte*>(block) - sizeof(std::byte*), sizeof(std::byte*));
    ::operator delete(start);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
};

}  // namespace eggshell::detail::posix
