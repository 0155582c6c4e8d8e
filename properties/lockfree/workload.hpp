#pragma once

// What the lock-free scenarios share. docs/case-studies/lock-free-structures.md lists them and their faults.
//
// Items are positive numbers, and are kept in relaxed atomics. So an item that was not published properly is read as
// an older value and fails an assertion, where plain data would have a data race.

#include <eggshell/atomic.hpp>
#include <eggshell/thread.hpp>

#include "properties/catalogue/scenario.hpp"

namespace lockfree {

inline constexpr std::memory_order relaxed = std::memory_order_relaxed;
inline constexpr std::memory_order acquire = std::memory_order_acquire;
inline constexpr std::memory_order release = std::memory_order_release;
inline constexpr std::memory_order seq_cst = std::memory_order_seq_cst;

/// The fault that is planted in a structure, if any.
template <class Fault>
class Planted {
 public:
  explicit Planted(const catalogue::Arguments& arguments) : fault_(arguments.choice<Fault>("fault")) {}

  [[nodiscard]] bool is(Fault fault) const { return fault_ == fault; }
  /// `needed`, unless the fault is `relaxing`. A relaxed fence does nothing.
  [[nodiscard]] std::memory_order order(std::memory_order needed, Fault relaxing) const {
    return is(relaxing) ? relaxed : needed;
  }

 private:
  Fault fault_;
};

/// The items that one task took, in order.
using Items = std::vector<int>;

inline void keep(Items& items, std::optional<int> item) {
  if (item) items.push_back(*item);
}

/// Calls `take` until it gives nothing, and asserts that those items and `taken` are exactly `given`, in any order.
void ensure_each_item_leaves_once(Items given, std::initializer_list<Items> taken,
                                  const std::function<std::optional<int>()>& take);

/// `faults` are in the order of the structure's enum, without the `none` that starts it.
catalogue::Scenario scenario(const std::string& name, std::string summary, std::vector<std::string> faults,
                             void (*workload)(const catalogue::Arguments&),
                             std::vector<catalogue::Parameter> sizes = {});

catalogue::Scenario treiber_stack();
catalogue::Scenario michael_scott_queue();
catalogue::Scenario chase_lev_deque();
catalogue::Scenario ring_buffer();
catalogue::Scenario sequence_lock();

}  // namespace lockfree
