// Events, and what listens to them: progress sets, and automata that check their order. An event is no scheduling
// point.

#include <eggshell/event.hpp>

#include "runtime/primitive_call.hpp"

namespace eggshell {
namespace detail {

/// Reports events and progress sets to the graph search as requests that are made again as soon as they are granted. An
/// event that stops happening is then a request that starves, and needs no analysis of its own.
struct EventAccess {
  using Kind = RequestEvent::Kind;

  static const Cell& cell_of(const event& subject) { return subject.cell_; }

  static void report(const event& subject, Kind kind) {
    Runtime* runtime = Runtime::active();
    if (runtime == nullptr || !runtime->observer().records_events) return;
    std::uint64_t identity = raw(subject.cell_.key);
    for (const Listener* listener : subject.listeners_) {
      if (listener->is_set()) identity = combine(identity, raw(listener->cell_.key));
    }
    // An event in no set is never waited for.
    if (kind != Kind::granted && identity == raw(subject.cell_.key)) return;
    const auto describe = callback<RequestInfo()>([&] {
      RequestInfo info{subject.cell_.key, {}, Tracer::of(subject.cell_.name), Role::event};
      for (const Listener* listener : subject.listeners_) {
        if (listener->is_set()) info.sets.push_back(Tracer::of(listener->cell_.name));
      }
      return info;
    });
    runtime->observer().record(runtime->observer().identify(identity, describe), kind);
  }

  static void report_set(const Cell& set, Kind kind) {
    Runtime* runtime = Runtime::active();
    if (runtime == nullptr || !runtime->observer().records_events) return;
    const auto describe =
        callback<RequestInfo()>([&] { return RequestInfo{set.key, {}, Tracer::of(set.name), Role::set}; });
    runtime->observer().record(runtime->observer().identify(raw(set.key), describe), kind);
  }

  /// An event's identity includes its sets. So when those change, the request is withdrawn under the old identity and
  /// made under the new one.
  template <class Change>
  static void regroup(const event& subject, const Change& change) {
    report(subject, Kind::withdrawn);
    change();
    report(subject, Kind::made);
  }
};

Listener::~Listener() {
  const tsan::IgnoreScope ignored;
  while (!events_.empty()) stop_listening_to(*events_.back());
}

void Listener::listen_to(event& subject) {
  if (std::ranges::count(subject.listeners_, this) != 0) return;
  subject.listeners_.push_back(this);
  events_.push_back(&subject);
}

void Listener::stop_listening_to(event& subject) {
  std::erase(subject.listeners_, this);
  std::erase(events_, &subject);
}

namespace {

void rank_next_operation(Rank rank) {
  const PrimitiveCall call({});
  call.self.rank = call.tell(rank);
  call.self.ranked_operation = call.self.operations + 1;
}

}  // namespace
}  // namespace detail

using namespace detail;

event::~event() {
  const tsan::IgnoreScope ignored;
  EventAccess::report(*this, RequestEvent::Kind::withdrawn);
  for (Listener* listener : listeners_) std::erase(listener->events_, this);
}

void event::happen(std::source_location site) {
  const PrimitiveCall call(site);
  call.runtime.note([&](Tracer& names) { return "event: " + names.of(cell_); });
  EventAccess::report(*this, RequestEvent::Kind::granted);
  EventAccess::report(*this, RequestEvent::Kind::made);
  for (Listener* listener : listeners_) listener->hear(*this, site);
}

progress_set::progress_set(label name) : Listener(name) {
  const PrimitiveCall call({});
  call.runtime.saw(Fact::progress_set);
  EventAccess::report_set(cell_, RequestEvent::Kind::made);
}

progress_set::~progress_set() {
  const tsan::IgnoreScope ignored;
  EventAccess::report_set(cell_, RequestEvent::Kind::withdrawn);
  while (!events_.empty()) {
    event& member = *events_.back();
    EventAccess::regroup(member, [&] { stop_listening_to(member); });
  }
}

void progress_set::add(event& member) {
  const tsan::IgnoreScope ignored;
  EventAccess::regroup(member, [&] { listen_to(member); });
}

void progress_set::hear(const event& /*subject*/, Site /*site*/) {
  EventAccess::report_set(cell_, RequestEvent::Kind::granted);
  EventAccess::report_set(cell_, RequestEvent::Kind::made);
}

void automaton::allow(int from, event& on, int to) {
  const tsan::IgnoreScope ignored;
  const Key key = EventAccess::cell_of(on).key;
  if (from < 0 || to < 0) throw std::invalid_argument("an automaton's states are numbers from 0");
  if (std::ranges::any_of(transitions_, [&](const Transition& each) { return each.from == from && each.on == key; })) {
    throw std::invalid_argument("the automaton " + Tracer::of(cell_.name) + " has two transitions from state " +
                                std::to_string(from) + " on " + Tracer::of(EventAccess::cell_of(on).name));
  }
  listen_to(on);
  transitions_.push_back({from, key, to});
}

// The cell's word is the automaton's state. After an event with no transition it stays `broken`, and checks no more.
void automaton::hear(const event& subject, Site site) {
  constexpr Word broken = ~Word{0};
  Runtime& runtime = Runtime::require();
  const Cell& heard = EventAccess::cell_of(subject);
  runtime.touch(cell_.key, cell_.word, true);
  if (cell_.word == broken) return;
  const auto state = static_cast<int>(cell_.word);
  const auto next = std::ranges::find_if(
      transitions_, [&](const Transition& each) { return each.from == state && each.on == heard.key; });
  runtime.set(cell_, next == transitions_.end() ? broken : static_cast<Word>(next->to));
  if (next != transitions_.end()) return;
  const auto name = std::ranges::find(state_names_, state, &std::pair<int, label>::first);
  const std::string place = name == state_names_.end() ? std::to_string(state) : '"' + Tracer::of(name->second) + '"';
  claim_.require(false, Tracer::of(heard.name) + " happens in state " + place + ", which has no transition for it",
                 site);
}

void low_priority() { rank_next_operation(Rank::low); }

void high_priority() { rank_next_operation(Rank::high); }

}  // namespace eggshell
