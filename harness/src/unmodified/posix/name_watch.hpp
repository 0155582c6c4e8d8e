#pragma once

#include <sys/stat.h>

#include <string>

namespace eggshell::detail::posix {

/// Hears of the uses of the file system by functions that preload/ does not define itself. Only a whole program has
/// one.
class NameWatch {
 public:
  NameWatch() = default;
  NameWatch(const NameWatch&) = delete;
  NameWatch& operator=(const NameWatch&) = delete;
  virtual ~NameWatch() = default;

  static constinit inline NameWatch* installed = nullptr;

  /// Called before a run changes the file system. It may end the run.
  virtual void before_change() = 0;
  /// `path` is absolute, and did not exist before the call that has just been made.
  virtual void note_created(const std::string& path) = 0;
  /// Any code has called `stat` with success.
  virtual void note_status(const char* name, const struct stat& status) = 0;
};

}  // namespace eggshell::detail::posix
