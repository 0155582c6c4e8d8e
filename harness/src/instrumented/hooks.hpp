#pragma once

#include <cstring>

#include "instrumented/sharing.hpp"
#include "posix/call.hpp"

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

/// For a trace. We know no types, so an address is told by its size.
inline std::string value_text(Word value, std::size_t size) {
  constexpr Word lowest_address = Word{1} << 40U;
  const unsigned spare_bits = 64 - 8 * static_cast<unsigned>(std::min(size, sizeof value));
  const std::int64_t number = static_cast<std::int64_t>(value << spare_bits) >> spare_bits;
  return number > 0 && value >= lowest_address ? "a pointer, or a large number" : std::to_string(number);
}

}  // namespace eggshell::detail::instrumented
