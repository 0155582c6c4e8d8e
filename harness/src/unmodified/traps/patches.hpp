#pragma once

// Diverts each trapped instruction to a stub, which enters the trampoline, runs a copy of the instruction, enters the
// trampoline again and jumps back.
//
// An instruction that is long enough is replaced by a jump. A shorter one is replaced by a breakpoint, whose handler
// moves to the stub. A debugger would stop at each breakpoint, so under one a short instruction's neighbours move into
// the stub as well, to make room for the jump.

#include "unmodified/traps/scanner.hpp"
#include "unmodified/traps/trampoline.hpp"

namespace eggshell::detail::traps {

class Patches {
 public:
  /// Patches the sites, which must lie in the segment. Returns false if the system does not allow it.
  bool add(const CodeSegment& code, std::span<const TrapSite> sites, bool is_debugged);

  [[nodiscard]] const TrapSite& site(PatchId patch) const { return patches_[static_cast<std::size_t>(patch)].site; }
  [[nodiscard]] std::size_t size() const { return patches_.size(); }
  /// The stub for a breakpoint of ours at this address, if there is one.
  [[nodiscard]] std::optional<std::uintptr_t> stub_for(std::uintptr_t breakpoint) const;

  /// Puts the original code back. A task that is inside the stub can still leave it.
  void suspend(PatchId patch);
  void resume_all();

 private:
  struct Patch {
    TrapSite site;
    std::uintptr_t start;
    std::uintptr_t stub;
    std::vector<std::uint8_t> original;
    std::vector<std::uint8_t> replacement;
  };

  std::vector<Patch> patches_;
  /// The address and the stub of each breakpoint, sorted.
  std::vector<std::pair<std::uintptr_t, std::uintptr_t>> breakpoints_;
  std::vector<PatchId> suspended_;
};

}  // namespace eggshell::detail::traps
