#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace eggshell::detail {

/// Thread-local storage for one task, laid out by the loader as for a real thread. Each task's variables then have
/// addresses of their own, which copying one block at each switch would not give.
class TlsBlock {
 public:
  /// Whether this processor and C library allow anything here but `foreign_variables`.
  static bool is_supported();
  /// The OS thread's own block. Call this before `allocate`, since it finds the layout that all blocks share.
  static TlsBlock home();
  /// A new block on the C library's heap, or std::bad_alloc. A `TlsBlock` is only a handle, and never frees it.
  static TlsBlock allocate();
  /// Where the OS thread keeps its variables for the module that holds `code`. Empty if it has none.
  static std::span<std::byte> home_part_for(std::uintptr_t code);
  /// libc's description of the OS thread, but for the two pointers that start it.
  static std::span<std::byte> home_descriptor();

  /// Whether anything is loaded that has thread-local variables, but for libc, libstdc++ and us.
  static bool has_foreign_variables();
  /// Where the running thread keeps those variables.
  static std::vector<std::span<std::byte>> foreign_variables();
  /// The number of loaded modules. It is a cheap way to notice that a library has been loaded.
  static std::size_t count_modules();

  TlsBlock() = default;
  explicit operator bool() const { return pointer_ != nullptr; }
  bool operator==(const TlsBlock&) const = default;

  /// Gives every variable its first value again.
  void reset() const;
  /// Makes it the running thread's. `thread_state` keeps its value.
  void enter() const;
  /// Copies libc's description of the OS thread again. A forked child needs this, because its thread id is new.
  void refresh_descriptor() const;
  /// Whether libc has started a real thread while this block was in use, and not before.
  [[nodiscard]] bool has_started_a_thread() const;

 private:
  explicit TlsBlock(std::byte* pointer) : pointer_(pointer) {}
  void inherit() const;

  std::byte* pointer_ = nullptr;
};

}  // namespace eggshell::detail
