#pragma once

// The recent events of a run under RC11, and the check of its rule for seq_cst: the relation that Lahav and others call
// psc ("Repairing sequential consistency in C/C++11", PLDI 2017) must have no cycle.
//
// An event p precedes an event q if:
// - p is earlier in the same task; or
// - they share a location, and p happens before q, or q writes a newer store than p wrote or read; or
// - p's task later does something elsewhere, which happens before something that q's task does earlier, away from q's
//   location.
//
// A seq_cst event has an edge to each one that it precedes. A fence stands also for all that it happens before as the
// source of an edge, and for all that happens before it as the target. Two fences also have an edge if one happens
// before the other, or if an access after the first is earlier in coherence order than one before the second.

#include <limits>
#include <vector>

#include "runtime/vector_clock.hpp"

namespace eggshell::detail {

/// Numbers the events of a run in the order in which they are executed.
enum class EventNumber : std::uint32_t { first = 0 };

/// Numbers the atomic objects of a run.
enum class LocationId : std::uint32_t { none = ~std::uint32_t{0} };

/// Orders the accesses to one location. A store's is even, and a read has that of its store plus one. They are far
/// apart, so that a store can be put between two others.
enum class CoherenceRank : std::uint64_t {};

/// An atomic access, a fence, or with neither a location nor seq_cst any other operation that synchronises.
struct MemoryEvent {
  [[nodiscard]] bool is_seq_cst_fence() const { return is_seq_cst && location == LocationId::none; }

  Epoch epoch;
  LocationId location = LocationId::none;
  /// The first store to be executed among those that are newer than it. For most events there is none, and this is the
  /// event's own number.
  EventNumber missed = EventNumber::first;
  CoherenceRank rank = {};
  bool is_seq_cst = false;
  bool writes = false;
  VectorClock past = {};  ///< It covers the event itself.
};

class EventLog {
 public:
  enum class Check : std::uint8_t { no_cycle, cycle, unknown };

  void clear();
  [[nodiscard]] EventNumber next_number() const {
    return EventNumber{dropped_ + static_cast<std::uint32_t>(events_.size())};
  }
  void add(MemoryEvent event);
  /// Whether the event would close a cycle if it were added. That is unknown if it depends on events that are too old.
  Check check(MemoryEvent event);

 private:
  /// For each task, the earliest of its times that has some property.
  class FirstTimes {
   public:
    void lower(Epoch epoch);
    /// Whether the task has such a time at or before the epoch's.
    [[nodiscard]] bool reach(Epoch epoch) const;
    /// Whether one of the times happens before the event that has this clock.
    [[nodiscard]] bool are_seen_by(const VectorClock& clock) const;
    /// The same, but the event itself does not count.
    [[nodiscard]] bool are_before(const MemoryEvent& event) const;
    bool operator==(const FirstTimes&) const = default;

   private:
    boost::container::small_vector<Epoch, 4> times_;
  };

  /// An event that a cycle could involve, with its task's nearest events that are not at its location.
  struct Node {
    const MemoryEvent* event;
    std::size_t location;  ///< An index into `at_locations_`.
    const MemoryEvent* previous_elsewhere = nullptr;
    const MemoryEvent* next_elsewhere = nullptr;
  };

  /// What the sources of a round have done at one location.
  struct AtLocation {
    LocationId id;
    FirstTimes first = {};
    CoherenceRank oldest{std::numeric_limits<std::uint64_t>::max()};
    CoherenceRank oldest_after_fence{std::numeric_limits<std::uint64_t>::max()};
  };

  /// The seq_cst events that have been reached, and whatever the fences among them happen before.
  struct Sources {
    FirstTimes fences;
    FirstTimes first;
    FirstTimes next_elsewhere;
  };

  /// Fills `nodes_` with the events that a cycle through the last one could involve. Returns false if some are gone.
  bool gather_nodes();
  Sources sources_from(const FirstTimes& reached);
  bool leads_back_to(const MemoryEvent& origin);

  std::vector<MemoryEvent> events_;
  std::uint32_t dropped_ = 0;
  bool has_seq_cst_fence_ = false;
  std::vector<Node> nodes_;
  std::vector<AtLocation> at_locations_;
};

}  // namespace eggshell::detail
