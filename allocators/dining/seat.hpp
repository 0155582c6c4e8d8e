#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string>

namespace dining {

/// A place at the table, and the stick on its left. Arithmetic goes round the ring.
class Seat {
 public:
  Seat(int index, int table_size) : index_(index), table_size_(table_size) {}

  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] std::size_t position() const { return static_cast<std::size_t>(index_); }
  [[nodiscard]] int declared_state() const { return index_; }

  /// For distances of at most one turn.
  Seat operator+(int distance) const {
    return {index_ + distance - (index_ + distance >= table_size_ ? table_size_ : 0), table_size_};
  }
  Seat operator-(int distance) const { return *this + (table_size_ - distance); }

  friend std::string to_string(Seat seat) { return std::to_string(seat.index_); }

 private:
  int index_;
  int table_size_;
};

/// One flag for each seat.
class Flags {
 public:
  Flags(int table_size, bool initial) : size_(static_cast<std::size_t>(table_size)), flags_(new bool[size_]) {
    std::fill_n(flags_.get(), size_, initial);
  }

  bool& operator[](Seat seat) { return flags_[seat.position()]; }
  [[nodiscard]] std::span<const bool> declared_state() const { return {flags_.get(), size_}; }

 private:
  std::size_t size_;
  std::unique_ptr<bool[]> flags_;  // NOLINT(modernize-avoid-c-arrays): a vector<bool> gives no references
};

}  // namespace dining
