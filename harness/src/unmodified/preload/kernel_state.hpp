#pragma once

#include <sys/types.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <map>
#include <vector>

namespace eggshell::detail::preload {

/// A saved copy of the process's state in the kernel that a run may change: its descriptors, working directory, umask
/// and signals. The constructor saves it, and `restore` puts it back.
class KernelState {
 public:
  KernelState();

  [[nodiscard]] pid_t owner() const { return owner_; }
  [[nodiscard]] std::uint64_t mapped_pages() const;
  /// Call this before the program changes what a signal does.
  void remember(int signal);
  [[nodiscard]] bool has_changed(int signal) const { return actions_.contains(signal); }
  /// Whether `action`, which is the signal's present one, is the program's and not the default or ours.
  [[nodiscard]] bool has_own_handler(int signal, const struct sigaction& action) const {
    return has_changed(signal) && action.sa_handler != SIG_DFL && action.sa_handler != actions_.at(signal).sa_handler;
  }
  void restore();

 private:
  pid_t owner_;
  std::array<int, 3> standard_streams_{};
  int directory_;
  int statistics_;
  std::vector<int> kept_;
  mode_t creation_mask_;
  sigset_t blocked_{};
  std::map<int, struct sigaction> actions_;
};

}  // namespace eggshell::detail::preload
