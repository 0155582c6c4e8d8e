#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace eggshell::detail {

/// Owns an anonymous memory mapping: zeroed pages that cost nothing until they are touched. The constructor, `grow` and
/// `guard` throw std::bad_alloc if the system refuses.
class Mapping {
 public:
  enum class Sharing : std::uint8_t { this_process, with_children };

  Mapping() = default;
  explicit Mapping(std::size_t size, Sharing sharing = Sharing::this_process);
  Mapping(Mapping&& other) noexcept;
  Mapping& operator=(Mapping&& other) noexcept;
  ~Mapping();

  [[nodiscard]] std::span<std::byte> bytes() const { return bytes_; }

  template <class T>
  [[nodiscard]] T* as() const {
    return reinterpret_cast<T*>(bytes_.data());
  }

  /// Keeps the contents without copying them, and asks for huge pages. The address may change.
  void grow(std::size_t size);
  /// Asks for huge pages for this part of a shared mapping, which would otherwise get none.
  void collapse(std::size_t from, std::size_t to) const;
  /// Makes any access to the first `size` bytes a fault.
  void guard(std::size_t size);

 private:
  std::span<std::byte> bytes_;
};

}  // namespace eggshell::detail
