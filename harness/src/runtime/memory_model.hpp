#pragma once

// What the stand-ins and the hooks of rebuilt code need of the memory model. A run is sequentially consistent unless it
// has `Extension::weak_memory`: then `Runtime::weak_memory` is set, and decides what each access reads and writes.
//
// A program that names only seq_cst behaves the same under both, and the first is faster. So a search starts with it,
// and changes once a run has named a weaker order.

#include <atomic>

#include "runtime/runtime.hpp"
#include "runtime/weak/weak_memory.hpp"

namespace eggshell::detail {

/// Lets a search for a repair replace the memory orders of some source lines.
class OrderOverrides {
 public:
  enum class Use : std::uint8_t { read, write, update, fence };

  /// Returns the order that the running task's operation is to have. The site is empty in rebuilt code.
  virtual std::memory_order order_for(std::memory_order named, Use use, Site site) = 0;

 protected:
  ~OrderOverrides() = default;
};

/// Call this for each order that an operation names, before its scheduling point. Returns the order to use.
[[gnu::always_inline]] inline std::memory_order order_in_effect(Runtime& runtime, std::memory_order named,
                                                                OrderOverrides::Use use, Site site) {
  if (named == std::memory_order_seq_cst) return named;
  runtime.saw_weak_order();
  OrderOverrides* overrides = runtime.setup().orders;
  return overrides == nullptr ? named : overrides->order_for(named, use, site);
}

}  // namespace eggshell::detail
