#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>

namespace eggshell::detail {

/// 128 bits that stand for a state. Digests of independent parts are added, so that one part can be replaced.
struct Digest {
  std::uint64_t low = 0;
  std::uint64_t high = 0;

  bool operator==(const Digest&) const = default;
  void operator+=(Digest other) {
    low += other.low;
    high += other.high;
  }
  void operator-=(Digest other) {
    low -= other.low;
    high -= other.high;
  }
};

/// Collects the bytes of declared values and hashes them. For a trace it can also put them into words.
class StateWriter {
 public:
  template <class T>
  void scalar(const T& value) {
    bytes(std::as_bytes(std::span{&value, 1}));
  }

  void bytes(std::span<const std::byte> data) {
    if (data.size() > buffer_.size() - used_) {
      spill(data);
    } else if (!data.empty()) {
      std::memcpy(buffer_.data() + used_, data.data(), data.size());
      used_ += data.size();
    }
  }

  /// Adds a word or a bracket to `shown`, if that is set.
  void show(const char* word) const {
    if (shown != nullptr) [[unlikely]]
      append(word);
  }
  void append(std::string_view word) const;
  void append(std::int64_t number) const;
  void append(std::uint64_t number) const;
  void append(double number) const;
  std::string* shown = nullptr;

  [[nodiscard]] bool empty() const { return used_ == 0; }
  [[nodiscard]] Digest finish() const;

 private:
  void spill(std::span<const std::byte> data);

  std::array<std::byte, 496> buffer_;
  std::size_t used_ = 0;
};

/// Something whose value is part of the state.
class Declared {
 public:
  Declared() = default;
  Declared(const Declared&) = delete;
  Declared& operator=(const Declared&) = delete;
  virtual ~Declared() = default;

  virtual void write(StateWriter& out) const = 0;
};

/// Ends a graph search without a verdict: a value that belongs to the state has a type that cannot be hashed.
void refuse_unhashable(const char* mangled_type);

}  // namespace eggshell::detail
