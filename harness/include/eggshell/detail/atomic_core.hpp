#pragma once

// What `atomic` and `atomic_ref` share. The library implements each operation once, on a 64-bit word. The templates
// here convert a value of any type to such a word and back.

#include <array>
#include <atomic>
#include <bit>
#include <cstring>
#include <eggshell/detail/cell.hpp>
#include <span>

namespace eggshell::detail {

/// How a trace prints an atomic's word.
enum class WordFormat : std::uint8_t { boolean, signed_number, unsigned_number, floating, pointer, opaque };

/// An atomic's value is its cell's word. This says when an operation must also copy the value into the `T` object that
/// the atomic holds or refers to.
enum class WriteBack : std::uint8_t {
  outside_runs,  ///< An `atomic` keeps only the value that runs start from.
  always,        ///< The object of an `atomic_ref` is read directly once the reference is gone.
};

/// The arguments that every operation on an atomic takes. `initial` is the word that the cell starts a run with, and
/// `object` is the `T` that `write_back` is about.
struct AtomicAccess {
  Cell& cell;
  Word initial;
  std::span<std::byte> object;
  WriteBack write_back;
  WordFormat format;
  std::memory_order order;
  Site site;
  /// The real type takes a lock, so an operation never sees a stale value.
  bool is_locked = false;
};

/// Gives a newly constructed atomic's cell its value.
void start_atomic(Cell& cell, Word initial);
/// The cell that all `atomic_ref`s to one object share in this run. `present` is the value that the object has now.
Cell& cell_for_object(std::span<const std::byte> object, Word present);

// An operation that writes may end with a scheduling point, after which another task may have destroyed the atomic.

Word atomic_load(const AtomicAccess& access);
void atomic_store(const AtomicAccess& access, Word value);
/// A read-modify-write is a call of each of these two, with no scheduling point between them. The first returns the old
/// value.
Word begin_atomic_update(const AtomicAccess& access);
void end_atomic_update(const AtomicAccess& access, Word value);

enum class Exchange : std::uint8_t { strong, weak };
bool atomic_compare_exchange(const AtomicAccess& access, Word& expected, Word desired, Exchange kind,
                             std::memory_order failure);
void atomic_wait(const AtomicAccess& access, Word old);
void atomic_notify(const AtomicAccess& access, bool all);

// An address differs from run to run, and a large value does not fit in a word. Each gets a word that stands for it
// until the run ends.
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

/// Returns the word that stands for `value`. Padding is cleared where the compiler can do it, so that equal values have
/// equal words.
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

/// A braced list cannot deduce a template parameter, so `template <BracedList<T> List = const T> void f(List&&)` takes
/// `{1, 2}` as a `T`. This constraint rejects other arguments, apart from const rvalues, which leaves them to the
/// overloads that record their caller's line.
template <class List, class T>
concept BracedList = std::is_same_v<List, const T>;

/// Adds as `fetch_add` does: a signed integer wraps round, and does not overflow.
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

/// Atomically replaces the value with `change(old)`, and returns the old value.
template <class T, class Change>
T update_value(const AtomicAccess& access, const Change& change) {
  const T old = from_word<T>(begin_atomic_update(access));
  end_atomic_update(access, detail::to_word<T>(change(old)));
  return old;
}

/// Unlike `update_value`, this converts the new value to a word before it reads the old one. The word for an address is
/// derived from what its task has seen so far. If that included the old value's word, each exchange would give a new
/// word, and a loop of exchanges would never come back to a state that it had been in.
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
