#pragma once

// What an atomic operation reads and writes. The stand-ins and the hooks of instrumented code both come through here,
// so another memory model goes here.
//
// The model is sequential consistency: a load gets the last store, whatever order it names. A weaker order is only
// noted, so that the verdict can list the assumption.

#include <atomic>

#include "runtime/runtime.hpp"

namespace eggshell::detail::memory_model {

/// Call this for each order that an operation names, before its scheduling point.
[[gnu::always_inline]] inline void note_order(Runtime& runtime, std::memory_order order) {
  if (order != std::memory_order_seq_cst) runtime.saw(Fact::weak_order);
}

[[gnu::always_inline]] inline Word load(Runtime& /*runtime*/, const Cell& cell, std::memory_order /*order*/) {
  return cell.word;
}

[[gnu::always_inline]] inline void store(Runtime& runtime, Cell& cell, Word value, std::memory_order /*order*/) {
  runtime.set(cell, value);
}

}  // namespace eggshell::detail::memory_model
