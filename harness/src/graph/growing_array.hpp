#pragma once

#include <algorithm>

#include "runtime/ids.hpp"
#include "runtime/mapping.hpp"

namespace eggshell::detail {

/// A vector of plain values, indexed by a strong id, that never holds two copies of itself while it grows.
template <class Id, class T>
class GrowingArray {
 public:
  T& operator[](Id id) { return memory_.as<T>()[raw(id)]; }
  const T& operator[](Id id) const { return memory_.as<T>()[raw(id)]; }
  [[nodiscard]] std::uint32_t size() const { return size_; }
  [[nodiscard]] Id next_id() const { return id_at<Id>(size_); }

  /// Throws std::bad_alloc, also when the ids run out.
  void push_back(const T& value) {
    if (size_ == capacity_) [[unlikely]]
      grow();
    memory_.as<T>()[size_++] = value;
  }

 private:
  void grow() {
    constexpr std::size_t most = raw(Id::none) - 1;
    if (capacity_ == most) throw std::bad_alloc();
    const std::size_t capacity = std::clamp<std::size_t>(std::size_t{capacity_} * 2, 4096, most);
    memory_.grow(capacity * sizeof(T));
    capacity_ = static_cast<std::uint32_t>(capacity);
  }

  Mapping memory_;
  std::uint32_t size_ = 0;
  std::uint32_t capacity_ = 0;
};

/// `for (const Id id : IdRange<Id>(first, count))`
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
  [[nodiscard]] Iterator begin() const { return {first_}; }
  [[nodiscard]] Iterator end() const { return {end_}; }

 private:
  Id first_;
  Id end_;
};

}  // namespace eggshell::detail
