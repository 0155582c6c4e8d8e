#pragma once

#include <algorithm>
#include <utility>

#include "base/ids.hpp"
#include "base/mapping.hpp"

namespace eggshell::detail {

/// A zero-filled array of plain values, indexed by a strong id. It grows by remapping its pages, so unlike a vector it
/// never holds two copies of itself. Indices are not checked.
template <class Id, class T>
class GrowingArray {
 public:
  T& operator[](Id id) const { return memory_.as<T>()[raw(id)]; }

  /// Makes all indices below `size` valid, which may invalidate references. Throws std::bad_alloc.
  void make_room_for(std::size_t size) {
    if (size > capacity_) [[unlikely]]
      grow(size);
  }

  /// Moves the first `size` values to memory that forked children share. It cannot grow beyond `most` then.
  void share(std::size_t size, std::size_t most) {
    Mapping shared(most * sizeof(T), Mapping::Sharing::with_children);
    std::ranges::copy(memory_.bytes().first(size * sizeof(T)), shared.bytes().begin());
    memory_ = std::move(shared);
    capacity_ = most;
    is_shared_ = true;
  }

  /// Gets huge pages for this many values of a shared array.
  void use_huge_pages_for(std::size_t size) {
    if (size > expected_) memory_.collapse(std::exchange(expected_, size) * sizeof(T), size * sizeof(T));
  }

 private:
  void grow(std::size_t size) {
    if (is_shared_) throw std::bad_alloc();
    const std::size_t capacity = std::max<std::size_t>(size * 2, 4096);
    memory_.grow(capacity * sizeof(T));
    capacity_ = capacity;
  }

  Mapping memory_;
  std::size_t capacity_ = 0;
  std::size_t expected_ = 0;
  bool is_shared_ = false;
};

/// Consecutive ids, for use as in `for (const Id id : IdRange<Id>(first, count))`.
template <class Id>
class IdRange {
 public:
  struct Iterator {
    Id id;
    Id operator*() const { return id; }
    void operator++() { id = id_at<Id>(raw(id) + 1); }
    bool operator==(const Iterator&) const = default;
  };

  IdRange(Id first, std::uint32_t count) : first_(first), end_(id_at<Id>(raw(first) + count)) {}
  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(raw(end_) - raw(first_)); }
  [[nodiscard]] Iterator begin() const { return {first_}; }
  [[nodiscard]] Iterator end() const { return {end_}; }

 private:
  Id first_;
  Id end_;
};

}  // namespace eggshell::detail
