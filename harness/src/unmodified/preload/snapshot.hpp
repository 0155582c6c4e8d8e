#pragma once

#include <span>
#include <vector>

#include "unmodified/preload/own_memory.hpp"

namespace eggshell::detail::preload {

/// The writable memory of the program and all its libraries, as it is just before the program's constructors run.
/// Putting it back costs a fraction of a fork, and leaves the search's own state where it is.
class Snapshot {
 public:
  /// `arguments` is where argv starts. The environment lies above it.
  explicit Snapshot(std::uintptr_t arguments);

  /// Also unmaps whatever the program has mapped since. `mapped_pages` is the size of the address space now.
  void restore(std::uint64_t mapped_pages);

 private:
  struct Piece {
    std::span<std::byte> place;
    /// Empty for a long stretch of zeros, which the kernel makes cheaply.
    std::vector<std::byte> content;
  };

  void keep(std::span<std::byte> memory, bool is_anonymous);

  std::vector<Piece> pieces_;
  Addresses mapped_;
  std::byte* heap_end_;
  std::uint64_t usual_pages_ = 0;
};

}  // namespace eggshell::detail::preload
