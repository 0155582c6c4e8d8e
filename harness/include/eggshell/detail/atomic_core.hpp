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

/// When an operation must also write the value into the object that holds it as a `T`.
enum class WriteBack : std::uint8_t {
  outside_runs,  ///< An `atomic` keeps only the value that runs start from.
  always,        ///< The object of an `atomic_ref` is read directly once the reference is gone.
};

/// One operation on an atomic, whose value is its cell's word.
struct AtomicAccess {
  Cell& cell;
  Word initial;
  std::span<std::byte> object;
  WriteBack write_back;
  WordFormat format;
  std::memory_order order;
  Site site;
};

void start_atomic(Cell& cell, Word initial);
/// The cell that all `atomic_ref`s to one object share in this run. `present` is the value that the object has now.
Cell& cell_for_object(std::span<const std::byte> object, Word present);

// An operation that writes may end with a scheduling point, after which another task may have destroyed the atomic.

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

template <class T>
concept Bitwise = std::is_integral_v<T> && !std::is_same_v<T, bool>;
template <class T>
concept Countable = Bitwise<T> || std::is_pointer_v<T>;
template <class T>
concept Additive = Countable<T> || std::is_floating_point_v<T>;

template <class T>
using Difference = std::conditional_t<std::is_pointer_v<T>, std::ptrdiff_t, T>;

/// `template <BracedList<T> List = const T> void f(List&&)` takes `{1, 2}` as a `T`. It leaves other arguments, apart
/// from const rvalues, to the overloads that learn their caller's line.
template <class List, class T>
concept BracedList = std::is_same_v<List, const T>;

/// Signed integers wrap round.
template <class T>
T wrapping_sum(T left, Difference<T> right) {
  if constexpr (WordSized<T>)
    return static_cast<T>(detail::to_word(left) + detail::to_word(right));
  else
    return left + right;
}

template <class T>
T wrapping_difference(T left, Difference<T> right) {
  if constexpr (WordSized<T>)
    return static_cast<T>(detail::to_word(left) - detail::to_word(right));
  else
    return left - right;
}

/// Returns the old value.
template <class T, class Change>
T update_value(const AtomicAccess& access, const Change& change) {
  const T old = from_word<T>(begin_atomic_update(access));
  end_atomic_update(access, detail::to_word<T>(change(old)));
  return old;
}

/// The new value gets its word first. An address is named by what its task has seen, and a name that depended on the
/// old value's name would never repeat.
template <class T>
T exchange_value(const AtomicAccess& access, T desired) {
  const Word word = detail::to_word<T>(desired);
  const T old = from_word<T>(begin_atomic_update(access));
  end_atomic_update(access, word);
  return old;
}

template <class T>
bool compare_exchange_value(T& expected, T desired, Exchange kind, const AtomicAccess& access,
                            std::memory_order failure) {
  Word seen = detail::to_word(expected);
  const bool swapped = atomic_compare_exchange(access, seen, detail::to_word(desired), kind, failure);
  if (!swapped) expected = from_word<T>(seen);
  return swapped;
}

}  // namespace eggshell::detail
