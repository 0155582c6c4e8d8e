#pragma once

// What the hooks for atomic and plain accesses have in common.

#include <cstring>

#include "unmodified/instrumented/sharing.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::instrumented {

/// Whether an access by the running code could be a scheduling point.
inline bool is_among_threads() {
  return posix::is_controlled() && Sharing::get() != nullptr && posix::Process::get().has_started_a_thread();
}

/// Whether the order that the running code makes is needed, by the race detector or by weak memory.
inline bool heeds_order() { return tsan::follows_order() && posix::is_controlled(); }

/// The first eight bytes at most.
inline Word value_at(std::uintptr_t address, std::size_t size) {
  Word value = 0;
  std::memcpy(&value, reinterpret_cast<const void*>(address), std::min(size, sizeof value));
  return value;
}

/// The hooks know no types, so a value in this range is taken to be an address. On x86-64 Linux, the heap, the stacks
/// and the libraries lie there.
inline constexpr Word lowest_address = Word{1} << 40U;
inline constexpr Word highest_address = Word{1} << 47U;

/// The word that represents a value in a state. A heap address differs between runs, so it is replaced by a stable
/// name.
inline Word word_for(const posix::Call& call, Word value) {
  StateTracker& state = call.runtime.state();
  const bool is_address = value >= lowest_address && value < highest_address;
  return state.is_on() && is_address ? state.addresses.name_of(value, call.runtime) : value;
}

/// Brings the cell up to date with memory that may have been written where we could not see it.
inline void mirror(const posix::Call& call, Cell& cell, Word value) {
  const Word word = word_for(call, value);
  call.runtime.state().change_cell(cell, word);
  cell.word = word;
}

/// A value as a trace shows it: the object that it points to, or else a number. It requires a traced run.
inline std::string value_text(Word value, std::size_t size) {
  const unsigned spare_bits = 64 - 8 * static_cast<unsigned>(std::min(size, sizeof value));
  const std::int64_t number = static_cast<std::int64_t>(value << spare_bits) >> spare_bits;
  // A program that is not position-independent has its statics at low addresses, but never below this one.
  constexpr Word lowest_static = 0x400000;
  if (size < sizeof value || number < 0 || value < lowest_static) return std::to_string(number);
  posix::MemoryNames& names = *posix::MemoryNames::active;
  if (std::string text = names.pointer_text(value); !text.empty()) return text;
  // A lock-free structure may keep a counter in the bits that an address does not use.
  constexpr unsigned address_bits = 48;
  const Word tag = value >> address_bits;
  if (const Word address = value - (tag << address_bits); tag != 0 && address >= lowest_address) {
    if (const std::string text = names.pointer_text(address); !text.empty())
      return text + " with the tag " + std::to_string(tag);
  }
  return std::to_string(number);
}

/// The place from which the enclosing function was called. A function that is not inlined must be the program's callee.
[[gnu::always_inline]] inline CodePlace calling_place() {
  return CodePlace{posix::address_of(__builtin_return_address(0))};
}

/// Memory that a function of the C library uses.
struct Operand {
  const volatile void* start;
  std::size_t size;
  AccessKind kind;
};

/// Checks the accesses that a function of the C library is about to make. The call is a scheduling point only if its
/// place is among `Rules::racing_places`. It requires `is_checked()` or `Sharing::has_added_places`.
void check_operands(std::initializer_list<Operand> operands, CodePlace caller);

/// Whether the accesses of the C library's functions matter to the running code.
[[gnu::always_inline]] inline bool follows_calls() {
  return (tsan::own_order != nullptr || Sharing::has_added_places) && posix::is_controlled();
}

/// Call this first in a function of the C library.
[[gnu::always_inline]] inline void before_call(std::initializer_list<Operand> operands) {
  if (follows_calls()) check_operands(operands, calling_place());
}

}  // namespace eggshell::detail::instrumented
