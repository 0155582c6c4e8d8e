#include "runtime/weak/event_log.hpp"

#include <span>
#include <utility>

#include "base/ids.hpp"

// GCC 12 wrongly finds an overread where a small_vector is moved.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif

namespace eggshell::detail {
namespace {

/// A check costs time in proportion to the events that it looks at, so it looks no further back than this.
constexpr std::uint32_t most_checked_events = 256;

}  // namespace

void EventLog::FirstTimes::lower(Epoch epoch) {
  const auto known = std::ranges::find(times_, epoch.task, &Epoch::task);
  if (known == times_.end()) return times_.push_back(epoch);
  known->time = std::min(known->time, epoch.time);
}

bool EventLog::FirstTimes::reach(Epoch epoch) const {
  return std::ranges::any_of(times_, [&](Epoch each) { return each.task == epoch.task && each.time <= epoch.time; });
}

bool EventLog::FirstTimes::are_seen_by(const VectorClock& clock) const {
  return std::ranges::any_of(times_, [&](Epoch each) { return clock.covers(each); });
}

bool EventLog::FirstTimes::are_before(const MemoryEvent& event) const {
  return std::ranges::any_of(times_, [&](Epoch each) { return each != event.epoch && event.past.covers(each); });
}

void EventLog::clear() {
  events_.clear();
  dropped_ = 0;
  has_seq_cst_fence_ = false;
}

void EventLog::add(MemoryEvent event) {
  if (events_.size() == std::size_t{8} * most_checked_events) {
    dropped_ += static_cast<std::uint32_t>(events_.size()) - most_checked_events;
    events_.erase(events_.begin(), events_.end() - most_checked_events);
  }
  has_seq_cst_fence_ = has_seq_cst_fence_ || event.is_seq_cst_fence();
  events_.push_back(std::move(event));
}

// An edge leads to an earlier event only where an access has missed a store, and then to that store or a later event.
// So a cycle stays within the events from the earliest store that these events have missed.
bool EventLog::gather_nodes() {
  const std::uint32_t last = raw(next_number()) - 1;
  std::uint32_t start = last;
  for (std::uint32_t number = last + 1; number-- > start;) {
    start = std::min(start, raw(events_[number - dropped_].missed));
    if (last - start >= most_checked_events) return false;
  }
  nodes_.clear();
  at_locations_.clear();
  std::vector<Node*> last_of_task;
  nodes_.reserve(last - start + 1);
  const auto are_together = [](const Node& one, const Node& other) {
    return one.event->location != LocationId::none && one.location == other.location;
  };
  for (const MemoryEvent& event : std::span(events_).subspan(start - dropped_)) {
    auto place = std::ranges::find(at_locations_, event.location, &AtLocation::id);
    if (place == at_locations_.end()) place = at_locations_.insert(place, {event.location});
    Node& node = nodes_.emplace_back(Node{&event, static_cast<std::size_t>(place - at_locations_.begin())});
    if (last_of_task.size() <= event.epoch.task) last_of_task.resize(event.epoch.task + 1);
    if (const Node* before = std::exchange(last_of_task[event.epoch.task], &node))
      node.previous_elsewhere = are_together(node, *before) ? before->previous_elsewhere : before->event;
  }
  std::ranges::fill(last_of_task, nullptr);
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    if (const Node* after = std::exchange(last_of_task[node->event->epoch.task], &*node))
      node->next_elsewhere = are_together(*node, *after) ? after->next_elsewhere : after->event;
  }
  return true;
}

EventLog::Sources EventLog::sources_from(const FirstTimes& reached) {
  Sources sources;
  for (AtLocation& each : at_locations_) each = {each.id};
  for (const Node& node : nodes_) {
    const MemoryEvent& event = *node.event;
    const bool is_reached = event.is_seq_cst && reached.reach(event.epoch);
    if (is_reached && event.is_seq_cst_fence()) sources.fences.lower(event.epoch);
    const bool follows_fence = sources.fences.are_seen_by(event.past);
    if (!is_reached && !follows_fence) continue;
    sources.first.lower(event.epoch);
    if (node.next_elsewhere != nullptr) sources.next_elsewhere.lower(node.next_elsewhere->epoch);
    if (event.location == LocationId::none) continue;
    AtLocation& here = at_locations_[node.location];
    here.first.lower(event.epoch);
    here.oldest = std::min(here.oldest, event.rank);
    if (follows_fence) here.oldest_after_fence = std::min(here.oldest_after_fence, event.rank);
  }
  return sources;
}

// Program order is part of the relation, so what has been reached is a suffix of each task's seq_cst events. Each round
// follows one more edge from all of them.
bool EventLog::leads_back_to(const MemoryEvent& origin) {
  FirstTimes reached;
  reached.lower(origin.epoch);
  for (FirstTimes before; !(before == reached);) {
    before = reached;
    const Sources sources = sources_from(reached);
    FirstTimes targets;
    for (const Node& node : nodes_) {
      const MemoryEvent& event = *node.event;
      const AtLocation& here = at_locations_[node.location];
      const bool is_preceded =
          sources.first.reach({event.epoch.task, event.epoch.time - 1}) ||
          (node.previous_elsewhere != nullptr && sources.next_elsewhere.are_seen_by(node.previous_elsewhere->past)) ||
          here.first.are_before(event) || (event.writes && event.rank > here.oldest);
      if (is_preceded || event.rank > here.oldest_after_fence) targets.lower(event.epoch);
      const bool has_edge = event.is_seq_cst_fence()
                                ? targets.are_seen_by(event.past) || sources.fences.are_before(event)
                                : event.is_seq_cst && is_preceded;
      if (!has_edge) continue;
      if (event.epoch.task == origin.epoch.task && event.epoch.time <= origin.epoch.time) return true;
      reached.lower(event.epoch);
    }
  }
  return false;
}

// A new cycle passes through the event itself, or through some task's last seq_cst fence that happens before it.
EventLog::Check EventLog::check(MemoryEvent event) {
  if (!event.is_seq_cst && !has_seq_cst_fence_) return Check::no_cycle;
  const MemoryEvent& last = events_.emplace_back(std::move(event));
  Check result = gather_nodes() ? Check::no_cycle : Check::unknown;
  std::vector<std::uint32_t> fenced_tasks;
  for (auto node = nodes_.rbegin(); result == Check::no_cycle && node != nodes_.rend(); ++node) {
    const MemoryEvent& origin = *node->event;
    const bool is_last_fence = origin.is_seq_cst_fence() && last.past.covers(origin.epoch) &&
                               std::ranges::count(fenced_tasks, origin.epoch.task) == 0;
    if (is_last_fence) fenced_tasks.push_back(origin.epoch.task);
    if ((is_last_fence || (&origin == &last && last.is_seq_cst)) && leads_back_to(origin)) result = Check::cycle;
  }
  events_.pop_back();
  return result;
}

}  // namespace eggshell::detail
