#pragma once

// Edge labels. A label says which task moved and what could be observed of the step, so that the graph can be analysed
// without running the test.

#include <atomic>
#include <eggshell/property.hpp>

#include "base/mapping.hpp"
#include "runtime/detectors/observer.hpp"
#include "runtime/state/loop_folder.hpp"
#include "runtime/strategy.hpp"
#include "runtime/timers.hpp"

namespace eggshell::detail {

enum class LabelId : std::uint32_t { choice = 0, none = 0xFFFFFFFF };

/// Whether a task has gone round an inner loop since the head of its `forever`.
enum class Spin : std::uint8_t {
  none,
  spinning,
  after_main,  ///< It has, but main has ended, so it holds nobody up.
};

/// What the properties and the audits can see of a step.
struct Effect {
  property_set violations;
  std::span<const RequestEvent> events;
  TimerActivity timers = {};
  Fold fold = {};

  /// It is zero if the step had no visible effect.
  [[nodiscard]] std::uint64_t hash() const;
};

/// A move, or an answer to a choice.
struct MoveLabel {
  Task* task = nullptr;  ///< Null for an answer to a choice.
  MoveKind kind = MoveKind::choice;
  Pace pace = Pace::urgent;
  Spin spin = Spin::none;
  Rank rank = Rank::normal;
  /// It is the first edge of its node. If it is still eager once it has been tried, the others are left untried.
  bool is_eager = false;
  /// Under symmetry, the task that an answer picks, and how many earlier answers pick the same one.
  Task* chosen = nullptr;
  std::uint32_t turn = 0;
};

/// A move, and once it has been tried, its effect. Millions of edges share a few hundred labels.
struct Label : MoveLabel {
  property_set violations = {};
  std::uint64_t effect_hash = 0;
  std::span<const RequestEvent> events = {};
  TimerActivity timers = {};
  Fold fold = {};

  /// Whether the request is made in this step, and is still waiting at its end.
  [[nodiscard]] bool starts(RequestId request) const;
  [[nodiscard]] bool ends(RequestId request) const { return ends_request(events, request); }
};

/// The table of interned labels. Its storage is shared with forked children, but its index is not. Two processes may
/// therefore each add the same label, so compare labels by their contents and not by their ids.
class Labels {
 public:
  Labels() : slots_(64) { add({}); }

  const Label& operator[](LabelId id) const { return store_->labels[raw(id)]; }
  [[nodiscard]] std::span<const Label> all() const { return std::span(store_->labels).first(store_->label_count); }

  /// The label of a move that has not been tried, and the label of that move with its effect. Both throw std::bad_alloc
  /// when the table is full.
  LabelId of(const MoveLabel& move);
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
  LabelId add_under(std::uint64_t key, const Label& label);
  LabelId add(Label label);

  Mapping memory_{sizeof(Store), Mapping::Sharing::with_children};
  Store* store_ = memory_.as<Store>();
  std::size_t slots_used_ = 0;
  std::vector<LabelId> moves_;  ///< By task, kind, pace, rank, spin and eagerness.
  std::vector<Slot> slots_;
};

}  // namespace eggshell::detail
