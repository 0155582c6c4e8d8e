#pragma once

#include <sys/types.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <vector>

namespace eggshell::detail::preload {

/// A saved copy of the process's state in the kernel that a run may change: its descriptors, working directory, umask
/// and signal mask. The constructor saves it, and `restore` puts it back.
class KernelState {
 public:
  KernelState();

  [[nodiscard]] pid_t owner() const { return owner_; }
  [[nodiscard]] std::uint64_t mapped_pages() const;
  void restore();

 private:
  pid_t owner_;
  std::array<int, 3> standard_streams_{};
  int directory_;
  int statistics_;
  std::vector<int> kept_;
  mode_t creation_mask_;
  sigset_t blocked_{};
};

}  // namespace eggshell::detail::preload
