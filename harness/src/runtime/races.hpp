#pragma once

#include <atomic>
#include <eggshell/detail/cell.hpp>

namespace eggshell::detail::races {

enum class Writing : std::uint8_t { store, update };

inline void acquire(const Cell& /*cell*/) {}
inline void release(const Cell& /*cell*/) {}
inline void read_atomic(const Cell& /*cell*/, std::memory_order /*order*/) {}
inline void write_atomic(const Cell& /*cell*/, std::memory_order /*order*/, Writing /*how*/) {}
inline void fence(std::memory_order /*order*/) {}
struct Unseen {
  Unseen() {}
};

}  // namespace eggshell::detail::races
