#pragma once

#include <deque>
#include <unordered_map>

#include "search/dpor/event.hpp"

namespace eggshell::detail {

/// A node of a wakeup tree.
struct WakeupNode {
  /// Its touches have no meaningful `before`.
  [[nodiscard]] const Event& event() const { return shared->first; }

  WakeupNode* rest = nullptr;  ///< Its first child.
  WakeupNode* next = nullptr;  ///< Its next sibling.
  /// The event, and the number of nodes that have it.
  std::pair<const Event, std::size_t>* shared = nullptr;
};

/// Owns the nodes of all the wakeup trees of a search. Each run adds and removes dozens, so they are reused. A search
/// can hold millions of nodes but has few different events, so equal events are stored once.
class WakeupNodePool {
 public:
  /// A node with no child and no sibling.
  WakeupNode* take(const Event& event);
  /// Takes back the node, its later siblings and all their descendants. It may be null.
  void give_back(WakeupNode* branch);

 private:
  struct Hash {
    std::size_t operator()(const Event& event) const;
  };
  struct Equal {
    bool operator()(const Event& left, const Event& right) const;
  };

  std::deque<WakeupNode> all_;
  WakeupNode* free_ = nullptr;
  std::unordered_map<Event, std::size_t, Hash, Equal> events_;
  /// When there are more events than this, those that no node has are dropped.
  std::size_t most_events_ = 0;
};

}  // namespace eggshell::detail
