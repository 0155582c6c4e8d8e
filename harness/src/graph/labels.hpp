#pragma once

#include <eggshell/property.hpp>

#include "runtime/observer.hpp"
#include "runtime/strategy.hpp"

namespace eggshell::detail {

enum class LabelId : std::uint32_t { choice = 0, none = 0xFFFFFFFF };

/// What the properties can see of a step.
struct Effect {
  property_set violations;
  std::span<const RequestEvent> events;

  /// Zero if there is nothing to see.
  [[nodiscard]] std::uint64_t hash() const;
};

/// A move, and once it has been tried, its effect. Millions of edges share a few hundred labels.
struct Label {
  Task* task = nullptr;  ///< Null for an answer to a choice.
  MoveKind kind = MoveKind::choice;
  Pace pace = Pace::urgent;
  bool spins = false;
  Rank rank = Rank::normal;
  property_set violations = {};
  std::uint64_t effect_hash = 0;
  std::vector<RequestEvent> events = {};

  /// Whether the request is made here, and still waits afterwards.
  [[nodiscard]] bool starts(RequestId request) const;
  [[nodiscard]] bool ends(RequestId request) const { return ends_request(events, request); }
};

class Labels {
 public:
  Labels() : labels_(1), slots_(64) {}

  const Label& operator[](LabelId id) const { return labels_[raw(id)]; }
  [[nodiscard]] std::span<const Label> all() const { return labels_; }

  LabelId of(Move move, bool spins);
  LabelId with_effect(LabelId move, const Effect& effect, std::uint64_t effect_hash);

 private:
  struct Slot {
    std::uint64_t key = 0;
    LabelId label = LabelId::none;
  };

  Slot& slot_for(std::uint64_t key);

  std::vector<Label> labels_;
  std::vector<LabelId> moves_;  ///< By actor, kind, pace, rank and spin.
  std::vector<Slot> slots_;
};

}  // namespace eggshell::detail
