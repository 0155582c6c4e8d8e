#include "replay/liveness_monitor.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "model/selection.hpp"

namespace eggshell::detail {

Pick LivenessMonitor::pick(std::span<const Move> moves) {
  read_events();
  if (follower_->is_in_cycle()) note_who_can_move(moves);
  if (!follower_->has_answers_left() && in_cycle_ && !waiting_.empty() && is_fair()) {
    runtime_->flag(kind_, [&](Tracer& names) {
      runtime_->trace_waiting();
      name_those_who_pass(names);
      return summary();
    });
  }
  const Pick picked = follower_->pick(moves);
  if (!picked) return picked;
  const Move move = moves[*picked];
  if (in_cycle_ && is_owed(move.kind)) moved_.insert(move.task->id);
  const auto outranks = [&](Move other) { return other.task->pending_rank() > move.task->pending_rank(); };
  broke_ranks_ = broke_ranks_ || std::ranges::any_of(moves, outranks);
  return picked;
}

// Under strong fairness, every task that can move at some point of the cycle must move. Under weak fairness, only those
// that can move throughout must.
void LivenessMonitor::note_who_can_move(std::span<const Move> moves) {
  const bool is_first = !std::exchange(in_cycle_, true);
  const bool is_strong = assumes_strong_fairness(kind_);
  for (const Move move : moves) {
    if (is_owed(move.kind) && (is_first || is_strong)) owed_.insert(move.task->id);
  }
  std::erase_if(owed_, [&](TaskId task_id) {
    const auto is_its = [&](Move move) { return move.task->id == task_id && is_owed(move.kind); };
    return !is_strong && std::ranges::none_of(moves, is_its);
  });
}

void LivenessMonitor::read_events() {
  for (const RequestEvent event : std::exchange(runtime_->observer().events, {})) {
    const Role role = runtime_->observer().info(event.request).role;
    std::erase(waiting_, event.request);
    const Tracer* tracer = runtime_->tracer();
    if (in_cycle_ && event.kind == RequestEvent::Kind::granted && role != Role::set && tracer != nullptr &&
        !tracer->muted)
      grants_.emplace_back(event.request, tracer->steps_taken());
    if (event.kind == RequestEvent::Kind::made && !in_cycle_ && (role == Role::set) == is_about_sets(kind_))
      waiting_.push_back(event.request);
    if (in_cycle_ && role == Role::event && std::ranges::count(happened_, event.request) == 0)
      happened_.push_back(event.request);
  }
}

bool LivenessMonitor::is_fair() const {
  if (kind_ == property::progress || kind_ == property::congested) return kind_ == property::progress || !broke_ranks_;
  return std::ranges::includes(moved_, owed_);
}

void LivenessMonitor::name_those_who_pass(Tracer& tracer) const {
  const Observer& observer = runtime_->observer();
  const RequestInfo& victim = observer.info(waiting_.front());
  const auto is_rival = [&](const auto& grant) { return victim.competes_with(observer.info(grant.first)); };
  const bool has_rivals = std::ranges::any_of(grants_, is_rival);
  std::vector<std::string> passers;
  for (const auto& grant : grants_) {
    if (has_rivals && !is_rival(grant)) continue;
    passers.push_back(observer.info(grant.first).name + " (step " + std::to_string(grant.second) + ')');
    tracer.record.steps[grant.second].remark = has_rivals ? "this passes " + victim.name : victim.name + " still waits";
  }
  if (passers.empty()) return;
  // A grant that does not compete with the victim may have nothing to do with its wait.
  tracer.record.causes.push_back("Each time round, " + victim.name +
                                 (has_rivals ? " is passed by " : " still waits after ") + joined(passers, " and ") +
                                 '.');
}

std::string LivenessMonitor::summary() const {
  const Observer& observer = runtime_->observer();
  const auto names_of = [&](const std::vector<RequestId>& requests) {
    std::vector<std::string> names;
    std::ranges::transform(requests, std::back_inserter(names), [&](RequestId id) { return observer.info(id).name; });
    return names;
  };
  const std::string victims = joined(names_of(waiting_), " and ");
  const bool is_one = waiting_.size() == 1;
  std::string text = "no event of the set " + victims + " ever happens again";
  if (!is_about_sets(kind_)) {
    const bool is_event = observer.info(waiting_.front()).role == Role::event;
    text = victims + (is_event ? (is_one ? " never happens again" : " never happen again")
                               : (is_one ? " is never granted" : " are never granted"));
  }
  if (kind_ == property::progress || kind_ == property::congested) {
    std::vector<std::string> events = names_of(happened_);
    std::ranges::sort(events);
    return text + ", in a terminal set whose events are: " + (events.empty() ? "none" : joined(events, ", "));
  }
  return text + (assumes_strong_fairness(kind_) ? ", though every task that is ever able to move does move"
                                                : ", though every task that stays able to move does move");
}

}  // namespace eggshell::detail
