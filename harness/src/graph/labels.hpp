#pragma once

#include <atomic>
#include <eggshell/property.hpp>

#include "runtime/mapping.hpp"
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
  std::span<const RequestEvent> events = {};

  /// Whether the request is made here, and still waits afterwards.
  [[nodiscard]] bool starts(RequestId request) const;
  [[nodiscard]] bool ends(RequestId request) const { return ends_request(events, request); }
};

/// Forked children share them. Two processes may each add the same label, so labels are compared by what they hold.
class Labels {
 public:
  Labels() : slots_(64) { add({}); }

  const Label& operator[](LabelId id) const { return store_->labels[raw(id)]; }
  [[nodiscard]] std::span<const Label> all() const { return std::span(store_->labels).first(store_->label_count); }

  /// These two throw std::bad_alloc.
  LabelId of(Move move, bool spins);
  LabelId with_effect(LabelId move, const Effect& effect, std::uint64_t effect_hash);

 private:
  struct Slot {
    std::uint64_t key = 0;
    LabelId label = LabelId::none;
  };

  struct Store {
    std::atomic<std::uint32_t> label_count;
    std::atomic<std::uint32_t> event_count;
    std::array<Label, 1U << 20U> labels;
    std::array<RequestEvent, 1U << 22U> events;
  };

  Slot& slot_for(std::uint64_t key);
  LabelId add(Label label);

  Mapping memory_{sizeof(Store), Mapping::Sharing::with_children};
  Store* store_ = memory_.as<Store>();
  std::size_t slots_used_ = 0;
  std::vector<LabelId> moves_;  ///< By actor, kind, pace, rank and spin.
  std::vector<Slot> slots_;
};

}  // namespace eggshell::detail
