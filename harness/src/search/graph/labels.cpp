#include "search/graph/labels.hpp"

namespace eggshell::detail {

std::uint64_t Effect::hash() const {
  std::uint64_t hash = 0;
  for (const RequestEvent event : events) hash = combine(hash, Word{raw(event.request)} << 8U | raw(event.kind));
  if (fold.id != FoldId::none) hash = combine(hash, raw(fold.id) + raw(fold.task->key));
  if (timers.renewed.any() || timers.pending.any()) {
    for (const TimerSet set : {timers.renewed, timers.pending, timers.held_back}) hash = combine(hash, set.to_ullong());
  }
  if (violations.empty()) return hash;
  for (const property kind : all_properties) hash = combine(hash, violations.contains(kind) ? 1 : 0);
  return hash;
}

bool Label::starts(RequestId request) const {
  bool waits = false;
  // The last event of the request decides.
  for (const RequestEvent event : events) {
    if (event.request == request) waits = event.kind == RequestEvent::Kind::made;
  }
  return waits;
}

LabelId Labels::add(Label label) {
  const auto claim = [](std::atomic<std::uint32_t>& count, std::size_t more, std::size_t most) {
    const std::uint32_t first = count.fetch_add(static_cast<std::uint32_t>(more));
    if (first + more <= most) return first;
    count -= static_cast<std::uint32_t>(more);
    throw std::bad_alloc();
  };
  const std::span kept =
      std::span(store_->events)
          .subspan(claim(store_->event_count, label.events.size(), store_->events.size()), label.events.size());
  std::ranges::copy(label.events, kept.begin());
  label.events = kept;
  const std::uint32_t number = claim(store_->label_count, 1, store_->labels.size());
  store_->labels[number] = label;
  return LabelId{number};
}

LabelId Labels::of(const MoveLabel& move) {
  if (move.task == nullptr) {
    if (move.chosen == nullptr) return LabelId::choice;
    const std::uint64_t key = combine(raw(move.chosen->key), move.turn);
    const LabelId known = slot_for(key).label;
    return known != LabelId::none ? known : add_under(key, {move});
  }
  constexpr std::size_t spins = 3;
  constexpr std::size_t kinds = 3;
  constexpr std::size_t paces = 3;
  constexpr std::size_t ranks = 3;
  std::size_t index = (std::size_t{raw(move.task->id)} * kinds + raw(move.kind)) * paces + raw(move.pace);
  index = ((index * ranks + raw(move.rank)) * spins + raw(move.spin)) * 2 + (move.is_eager ? 1 : 0);
  if (index >= moves_.size()) moves_.resize(index + 1, LabelId::none);
  if (moves_[index] == LabelId::none) moves_[index] = add({move});
  return moves_[index];
}

LabelId Labels::add_under(std::uint64_t key, const Label& label) {
  if (++slots_used_ * 2 > slots_.size()) {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(slots_.size() * 4))) {
      if (slot.label != LabelId::none) slot_for(slot.key) = slot;
    }
  }
  const LabelId id = add(label);
  slot_for(key) = {key, id};
  return id;
}

Labels::Slot& Labels::slot_for(std::uint64_t key) {
  for (std::size_t at = key;; ++at) {
    Slot& slot = slots_[at & (slots_.size() - 1)];
    if (slot.key == key || slot.label == LabelId::none) return slot;
  }
}

LabelId Labels::with_effect(LabelId move, const Effect& effect, std::uint64_t effect_hash) {
  if (effect_hash == 0) return move;
  const std::uint64_t key = effect_hash + raw(move);
  if (const LabelId known = slot_for(key).label; known != LabelId::none) return known;

  Label label = (*this)[move];
  label.violations = effect.violations;
  label.effect_hash = effect_hash;
  label.events = effect.events;
  label.timers = effect.timers;
  label.fold = effect.fold;
  return add_under(key, label);
}

}  // namespace eggshell::detail
