#pragma once

// What the hooks for atomic and plain accesses have in common.

#include <cstring>

#include "unmodified/instrumented/sharing.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::instrumented {

/// Whether an access by the running code could be a scheduling point.
inline bool is_among_threads() {
  return posix::is_controlled() && Sharing::get() != nullptr && posix::Process::get().threads().size() > 1;
}

/// The first eight bytes at most.
inline Word value_at(std::uintptr_t address, std::size_t size) {
  Word value = 0;
  std::memcpy(&value, reinterpret_cast<const void*>(address), std::min(size, sizeof value));
  return value;
}

/// The hooks know no types, so a value in this range is taken to be an address.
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

/// For a trace.
inline std::string value_text(Word value, std::size_t size) {
  const unsigned spare_bits = 64 - 8 * static_cast<unsigned>(std::min(size, sizeof value));
  const std::int64_t number = static_cast<std::int64_t>(value << spare_bits) >> spare_bits;
  return number > 0 && value >= lowest_address ? "a pointer, or a large number" : std::to_string(number);
}

}  // namespace eggshell::detail::instrumented
