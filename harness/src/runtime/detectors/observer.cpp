#include "runtime/detectors/observer.hpp"

#include <algorithm>

#include "runtime/runtime.hpp"

namespace eggshell::detail {

bool ends_request(std::span<const RequestEvent> events, RequestId request) {
  return std::ranges::any_of(
      events, [&](RequestEvent event) { return event.request == request && event.kind != RequestEvent::Kind::made; });
}

bool RequestInfo::competes_with(const RequestInfo& other) const {
  if (key == other.key || other.role != Role::request) return false;
  return (rivals.empty() && other.rivals.empty()) || std::ranges::find(rivals, other.key) != rivals.end();
}

void Observer::add_mark(Mark mark, Site site) {
  Task& self = runtime_->current();
  self.marks.push_back(mark);
  self.has_marks = true;
  self.mark_site = site;
}

void Observer::set_pace(Pace pace, Site site) {
  Task& self = runtime_->current();
  runtime_->saw(Fact::pace);
  // What came before the pause must take effect before it.
  if (self.pace != Pace::urgent || !self.marks.empty()) runtime_->perform({.kind = OpKind::proceed, .site = site});
  self.pace = pace;
  self.has_marks = true;
  self.mark_site = site;
}

void Observer::apply_marks(Task& task) {
  task.has_marks = false;
  task.pace = Pace::urgent;
  for (const Mark& mark : task.marks) {
    if (mark.asks != nullptr) {
      begin(*mark.asks);
    } else {
      leave(*mark.leaves, task);
    }
  }
  task.marks.clear();
}

void Observer::enter(region& place, Site site) {
  Task& self = runtime_->current();
  runtime_->saw(Fact::region);
  runtime_->touch(observer_key, 0, true);
  runtime_->adopt(place.occupancy_);
  if (place.occupancy_.word == 0) place.occupants_.clear();
  if (Tracer* tracer = runtime_->tracer()) tracer->providers.add(place.occupancy_, reading::kind::region);
  runtime_->note([&](Tracer& names) { return names.of(self) + " enters " + names.of(place.occupancy_); });
  for (region* other : place.excluded_) {
    runtime_->adopt(other->occupancy_);
    if (other->occupancy_.word == 0) continue;
    for (const Task* occupant : other->occupants_) {
      if (occupant == &self) continue;
      runtime_->flag(property::exclusion, [&](Tracer& names) {
        return names.of(self) + " enters " + names.of(place.occupancy_) + " (" + Tracer::of(site) + ") while " +
               names.of(*occupant) + " is in " + names.of(other->occupancy_);
      });
    }
  }
  place.occupants_.push_back(&self);
  runtime_->set(place.occupancy_, place.occupancy_.word + raw(self.key));
}

void Observer::leave_soon(region& place, Site site) { add_mark({.leaves = &place}, site); }

void Observer::leave(region& place, Task& task) {
  runtime_->touch(observer_key, 0, true);
  place.occupants_.erase(std::ranges::find(place.occupants_, &task));
  runtime_->set(place.occupancy_, place.occupancy_.word - raw(task.key));
  runtime_->note([&](Tracer& names) { return names.of(task) + " has left " + names.of(place.occupancy_); });
}

void Observer::forget(region& place) {
  if (place.occupancy_.run != runtime_->stamp()) return;
  for (Task* task : place.occupants_) {
    std::erase_if(task->marks, [&](const Mark& mark) { return mark.leaves == &place; });
    runtime_->state().touch(*task);
  }
}

RequestId Observer::identify(const request& wanted) {
  std::uint64_t hash = raw(wanted.waiting_.key);
  for (const Key rival : wanted.rivals_) hash = combine(hash, raw(rival));
  return identify(hash, callback<RequestInfo()>([&] {
                    return RequestInfo{wanted.waiting_.key, wanted.rivals_, Tracer::of(wanted.waiting_.name)};
                  }));
}

RequestId Observer::identify(std::uint64_t identity, const Callback<RequestInfo()>& describe) {
  const auto [slot, is_new] = request_ids_.try_emplace(identity, id_at<RequestId>(requests_.size()));
  if (is_new) requests_.push_back(describe());
  return slot->second;
}

void Observer::record(RequestId request, RequestEvent::Kind kind) {
  if (records_events)
    events.push_back({request, kind, runtime_->in_task() ? runtime_->current().component : ComponentId::shared});
}

void Observer::begin(request& wanted) {
  if (wanted.waiting_.word != 0) {
    runtime_->flag(property::misuse,
                   [&](Tracer& names) { return names.of(wanted.waiting_) + " is made twice at once"; });
  }
  if (Tracer* tracer = runtime_->tracer()) tracer->providers.add(wanted.waiting_, reading::kind::request);
  if (wanted.id_ == RequestId::none) wanted.id_ = identify(wanted);
  // The tag puts the cell in the asking task's component of the state.
  runtime_->set(wanted.waiting_, lock_word::tag_of(runtime_->current()) + raw(wanted.id_) + 1);
  record(wanted.id_, RequestEvent::Kind::made);
}

void Observer::end(request& wanted, RequestEvent::Kind how) {
  Task& self = runtime_->current();
  // With no operation in between, the request was never made.
  if (std::erase_if(self.marks, [&](const Mark& mark) { return mark.asks == &wanted; }) != 0) return;
  record(id_at<RequestId>((wanted.waiting_.word & lock_word::count_mask) - 1), how);
  runtime_->set(wanted.waiting_, 0);
  runtime_->note([&](Tracer& names) {
    return names.of(wanted.waiting_) + (how == RequestEvent::Kind::granted ? " is granted" : " is withdrawn");
  });
}

void Observer::make(request& wanted, const Callback<void()>& acquire, Site site) {
  runtime_->saw(Fact::request);
  runtime_->adopt(wanted.waiting_);
  add_mark({.asks = &wanted}, site);
  try {
    const NestingScope open(runtime_->current().open_requests);
    const tsan::ObserveScope observed;
    acquire();
  } catch (...) {
    end(wanted, RequestEvent::Kind::withdrawn);
    throw;
  }
  end(wanted, RequestEvent::Kind::granted);
}

}  // namespace eggshell::detail
