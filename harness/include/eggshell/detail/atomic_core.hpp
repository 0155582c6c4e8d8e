#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstring>
#include <eggshell/detail/cell.hpp>
#include <span>

namespace eggshell::detail {

/// How a trace prints an atomic's word.
enum class WordFormat : std::uint8_t { boolean, signed_number, unsigned_number, floating, pointer, opaque };

/// One operation on an atomic, whose value is its cell's word.
struct AtomicAccess {
  Cell& cell;
  Word initial;
  WordFormat format;
  std::memory_order order;
  Site site;
};

void start_atomic(Cell& cell, Word initial);
Word atomic_load(const AtomicAccess& access);
void atomic_store(const AtomicAccess& access, Word value);
/// A read-modify-write is these two, with no scheduling point between them.
Word begin_atomic_update(const AtomicAccess& access);
void end_atomic_update(const AtomicAccess& access, Word value);

enum class Exchange : std::uint8_t { strong, weak };
bool atomic_compare_exchange(const AtomicAccess& access, Word& expected, Word desired, Exchange kind,
                             std::memory_order failure);
void atomic_wait(const AtomicAccess& access, Word old);
void atomic_notify(const AtomicAccess& access, bool all);

// Values that are not numbers get a word that stands for them until the run ends.
Word word_for_address(std::uintptr_t address);
std::uintptr_t address_for_word(Word word);
Word word_for_bytes(std::span<const std::byte> bytes);
void bytes_for_word(Word word, std::span<std::byte> bytes);

template <class T>
constexpr WordFormat format_of() {
  if constexpr (std::is_same_v<T, bool>)
    return WordFormat::boolean;
  else if constexpr (std::is_enum_v<T>)
    return format_of<std::underlying_type_t<T>>();
  else if constexpr (std::is_integral_v<T>)
    return std::is_signed_v<T> ? WordFormat::signed_number : WordFormat::unsigned_number;
  else if constexpr (std::is_same_v<T, double>)
    return WordFormat::floating;
  else
    return std::is_pointer_v<T> ? WordFormat::pointer : WordFormat::opaque;
}

template <class T>
concept WordSized = (std::is_integral_v<T> || std::is_enum_v<T>) && sizeof(T) <= sizeof(Word);

template <class T>
Word to_word(T value) {
  if constexpr (WordSized<T>) {
    return static_cast<Word>(value);  // NOLINT(bugprone-signed-char-misuse): the sign is meant to spread
  } else if constexpr (std::is_pointer_v<T>) {
    return word_for_address(reinterpret_cast<std::uintptr_t>(value));
  } else {
#if __has_builtin(__builtin_clear_padding)
    __builtin_clear_padding(&value);
#endif
    if constexpr (sizeof(T) > sizeof(Word)) {
      return word_for_bytes(std::as_bytes(std::span(&value, 1)));
    } else {
      Word word = 0;
      std::memcpy(&word, &value, sizeof value);
      return word;
    }
  }
}

template <class T>
T from_word(Word word) {
  if constexpr (WordSized<T>) {
    return static_cast<T>(word);
  } else if constexpr (std::is_pointer_v<T>) {
    return reinterpret_cast<T>(address_for_word(word));
  } else {
    std::array<std::byte, sizeof(T)> bytes{};
    if constexpr (sizeof(T) > sizeof(Word)) {
      bytes_for_word(word, bytes);
    } else {
      std::memcpy(bytes.data(), &word, bytes.size());
    }
    return std::bit_cast<T>(bytes);
  }
}

}  // namespace eggshell::detail
