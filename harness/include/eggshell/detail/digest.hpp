#pragma once

// Hashing of declared state. The graph search does not store states, but takes two to be the same if their digests are.
// write_state.hpp turns values into calls of the `StateWriter` that is declared here.

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <typeinfo>

namespace eggshell::detail {

/// A 128-bit hash that stands for a state. The digests of independent parts are added, so when one part changes, its
/// old digest can be subtracted and its new one added without hashing the rest again.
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

/// The object that a std::shared_ptr points to.
struct SharedObject {
  std::span<const std::byte> memory;
  const std::type_info* type;
  /// The pointer's own bytes, from which the type of the object that it owns is found. Empty if that is known already.
  std::span<const std::byte> pointer;
  long owners;
  /// Set if the object could otherwise end before the writer does, and leave its address to another.
  std::shared_ptr<const std::byte> kept_alive;
};

/// What a StateWriter remembers about pointers and views.
struct Links;
struct LinksDeleter {
  void operator()(Links* links) const;
};

/// Collects the bytes of declared values and hashes them. If `shown` is set, the values are put into words there
/// instead, for a trace.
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

  /// Reports a value that cannot be hashed completely. That calls `refuse_unhashable`, except in a trace, which shows
  /// "?".
  void refuse(const std::type_info& type) const;

  /// Writes a number for a shared object, counting in the order in which this writer meets them, so that sharing is
  /// hashed and addresses are not. Returns whether the object is new, in which case the caller must write its value.
  bool identify(SharedObject object);
  /// Calls `write` for the target of a pointer. Deep in a chain the call is put off until the outermost pointer has
  /// been followed, so that a long list cannot overflow the stack. `may_wait` says that the target lives that long.
  void follow(const std::function<void()>& write, bool may_wait);
  /// Notes memory that a value refers to without owning it. If `view` is given, a value of that type is refused unless
  /// `locate` finds the memory.
  void note_reference(std::span<const std::byte> memory, const std::type_info* view);
  /// Notes memory that belongs to the value being written, and into which a reference may point.
  void note_storage(std::span<const std::byte> memory) {
    if (is_locating_) [[unlikely]]
      match_references(memory);
  }
  /// Treats the shared objects met so far as references, so that `locate` also finds them among other values.
  void refer_to_shared_objects();
  [[nodiscard]] bool has_links() const { return links_ != nullptr; }
  /// Says where the noted references point within the values that `write_all` writes. Zero if there are none.
  [[nodiscard]] Digest locate(const std::function<void(StateWriter&)>& write_all);

  /// Whether a shared object's number of owners is written. It reveals owners that this writer never sees, but it can
  /// change while the value does not, so it must be off for a digest that is cached.
  bool counts_owners = false;
  /// How many temporary objects enclose the value being written.
  std::uint32_t temporaries = 0;

  [[nodiscard]] bool empty() const { return used_ == 0; }
  [[nodiscard]] Digest finish() const;
  /// Begins another digest. Shared objects keep their identities.
  void restart() { used_ = 0; }

 private:
  Links& links();
  void match_references(std::span<const std::byte> storage);
  /// Makes room by replacing the buffer's contents with their digest and that of `data`.
  void spill(std::span<const std::byte> data);

  std::array<std::byte, 496> buffer_;
  std::size_t used_ = 0;
  bool is_locating_ = false;
  std::unique_ptr<Links, LinksDeleter> links_;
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
