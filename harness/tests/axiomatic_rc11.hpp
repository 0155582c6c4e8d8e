#pragma once

// The outcomes of a litmus program, from the axioms of RC11 (Lahav and others, PLDI 2017, section 3) with the release
// sequences of C++20. It tries every choice of reads-from and of modification order, and shares no code with the
// library.
//
// A lock is an acquiring exchange that must read 0, an unlock a releasing store, and a wait a load that must not read
// its old value.

#include <array>
#include <bit>

#include "litmus_program.hpp"

namespace litmus {

/// A relation on at most 32 events, with a row of bits for each.
struct Relation {
  template <class Test>
  static Relation where(std::size_t count, const Test& holds) {
    Relation made;
    for (std::size_t from = 0; from < count; ++from) {
      for (std::size_t to = 0; to < count; ++to) made.rows[from] |= holds(from, to) ? 1U << to : 0U;
    }
    return made;
  }
  [[nodiscard]] bool has(std::size_t from, std::size_t to) const { return (rows[from] >> to & 1U) != 0; }
  Relation operator|(Relation other) const {
    for (std::size_t from = 0; from < rows.size(); ++from) other.rows[from] |= rows[from];
    return other;
  }
  Relation operator&(Relation other) const {
    for (std::size_t from = 0; from < rows.size(); ++from) other.rows[from] &= rows[from];
    return other;
  }
  /// Composition.
  Relation operator*(const Relation& other) const {
    Relation made;
    for (std::size_t from = 0; from < rows.size(); ++from) {
      for (std::uint32_t left = rows[from]; left != 0; left &= left - 1)
        made.rows[from] |= other.rows[static_cast<std::size_t>(std::countr_zero(left))];
    }
    return made;
  }
  [[nodiscard]] Relation closure() const {
    const Relation wider = *this | *this * *this;
    return wider.rows == rows ? wider : wider.closure();
  }
  [[nodiscard]] bool is_irreflexive() const {
    for (std::size_t each = 0; each < rows.size(); ++each) {
      if (has(each, each)) return false;
    }
    return true;
  }

  std::array<std::uint32_t, 32> rows{};
};

/// Builds executions one event at a time. Every order of the threads is tried, which gives every graph in which program
/// order and reads-from have no cycle. Graphs that were seen before, and inconsistent ones, are not extended.
class AxiomaticRc11 {
 public:
  explicit AxiomaticRc11(const Program& program) : program_(&program) {
    Graph first{.next = std::vector<std::size_t>(program.threads.size())};
    for (const char location : program.locations) first.events.push_back({.location = location, .writes = true});
    first.events.push_back({.location = mutex, .writes = true});
    extend(first);
  }

  std::set<std::string> outcomes;

 private:
  static constexpr char mutex = '#';
  static constexpr int initial = -1;

  struct Event {
    int thread = initial;
    std::size_t place = 0;  ///< In its thread.
    char location = 0;
    bool writes = false;
    int value = 0;
    std::optional<std::size_t> source = {};
    std::memory_order order = std::memory_order_relaxed;
    std::size_t rank = 0;  ///< In modification order.
  };
  struct Graph {
    std::vector<Event> events = {};
    std::vector<std::size_t> next;
  };

  [[nodiscard]] const Instruction& instruction_of(const Event& event) const {
    return program_->threads[static_cast<std::size_t>(event.thread)][event.place];
  }
  [[nodiscard]] bool is_start(const Event& event) const {
    return event.thread != initial && instruction_of(event).kind == "start";
  }

  [[nodiscard]] bool is_consistent(const std::vector<Event>& all) const {
    const auto pairs = [&](const auto& holds) {
      return Relation::where(all.size(), [&](std::size_t from, std::size_t to) { return holds(all[from], all[to]); });
    };
    const auto only = [&](const auto& holds) {
      return Relation::where(all.size(),
                             [&](std::size_t from, std::size_t to) { return from == to && holds(all[from]); });
    };
    using E = const Event&;
    const auto is_among = [](E event, std::memory_order one) {
      return event.order == one || event.order == std::memory_order_acq_rel || event.order == std::memory_order_seq_cst;
    };
    const Relation same = only([](E /*event*/) { return true; });
    const Relation fence = only([](E event) { return event.location == 0; });
    const Relation seq_cst = only([](E event) { return event.order == std::memory_order_seq_cst; });
    const Relation po =
        pairs([&](E one, E other) {
          return one.thread == other.thread
                     ? one.place < other.place
                     : one.thread == initial || (is_start(one) && other.thread + 1 == std::ssize(program_->threads));
        }).closure();
    const Relation together = pairs([](E one, E other) { return one.location != 0 && one.location == other.location; });
    const Relation rf =
        Relation::where(all.size(), [&](std::size_t from, std::size_t to) { return all[to].source == from; });
    const Relation mo =
        together & pairs([](E one, E other) { return one.writes && other.writes && one.rank < other.rank; });
    const Relation rb = together & pairs([&](E one, E other) {
                          return &one != &other && one.source && other.writes && all[*one.source].rank < other.rank;
                        });
    const Relation eco = (rf | mo | rb).closure();
    const Relation release_sequence = only([](E event) { return event.writes; }) *
                                      (same | (rf * only([](E event) { return event.writes; })).closure());
    const Relation sw = only([&](E event) { return is_among(event, std::memory_order_release); }) *
                        (same | fence * po) * release_sequence * rf * (same | po * fence) *
                        only([&](E event) { return is_among(event, std::memory_order_acquire); });
    const Relation hb = (po | sw).closure();
    const Relation po_apart =
        po & pairs([](E one, E other) { return one.location == 0 || one.location != other.location; });
    const Relation scb = po | po_apart * hb * po_apart | (hb & together) | mo | rb;
    const Relation sc_fence = seq_cst & fence;
    const Relation psc =
        (seq_cst | sc_fence * hb) * scb * (seq_cst | hb * sc_fence) | sc_fence * (hb | hb * eco * hb) * sc_fence;
    const bool updates_are_atomic = std::ranges::all_of(
        all, [&](E event) { return !event.source || !event.writes || all[*event.source].rank + 1 == event.rank; });
    return updates_are_atomic && (hb * (same | eco)).is_irreflexive() && psc.closure().is_irreflexive();
  }

  void add(Graph graph, Event event, std::size_t after_rank) {
    for (Event& each : graph.events)
      each.rank += event.writes && each.writes && each.location == event.location && each.rank > after_rank ? 1 : 0;
    event.rank = event.writes ? after_rank + 1 : 0;
    graph.events.push_back(event);
    ++graph.next[static_cast<std::size_t>(event.thread)];
    std::set<std::tuple<int, std::size_t, std::size_t, int, std::size_t>> identity;
    for (const Event& each : graph.events) {
      const Event& source = each.source ? graph.events[*each.source] : each;
      identity.emplace(each.thread, each.place, each.rank, source.thread, source.place);
    }
    if (seen_.insert(identity).second && is_consistent(graph.events)) extend(graph);
  }

  /// The event of an instruction that reads the store at `index`, or goes after it. There is none if it would block.
  static std::optional<Event> access(Event event, const Instruction& what, const Event& store, std::size_t index) {
    if ((what.kind == "wait" && store.value == what.value) || (what.kind == "lock" && store.value != 0))
      return std::nullopt;
    if (what.kind != "st" && what.kind != "unlock") event.source = index;
    const bool fails = what.kind == "cas" && store.value != what.value;
    event.writes = what.kind != "ld" && what.kind != "wait" && !fails;
    event.value = what.kind == "add"    ? store.value + what.value
                  : what.kind == "cas"  ? what.desired
                  : what.kind == "lock" ? 1
                                        : what.value;
    event.order = fails                   ? what.failure
                  : what.kind == "lock"   ? std::memory_order_acquire
                  : what.kind == "unlock" ? std::memory_order_release
                                          : what.order;
    return event;
  }

  void extend(const Graph& graph) {
    bool has_ended = true;
    for (std::size_t thread = 0; thread < program_->threads.size(); ++thread) {
      if (graph.next[thread] == program_->threads[thread].size()) continue;
      has_ended = false;
      if (program_->has_start && thread + 1 == program_->threads.size() &&
          std::ranges::none_of(graph.events, [&](const Event& each) { return is_start(each); }))
        continue;
      const Instruction& what = program_->threads[thread][graph.next[thread]];
      const Event event{static_cast<int>(thread),
                        graph.next[thread],
                        what.kind.ends_with("lock") ? mutex : what.location,
                        false,
                        0,
                        {},
                        what.order};
      if (event.location == 0) add(graph, event, 0);
      for (std::size_t index = 0; index < graph.events.size(); ++index) {
        const Event& store = graph.events[index];
        if (!store.writes || store.location != event.location) continue;
        if (const std::optional<Event> made = access(event, what, store, index)) add(graph, *made, store.rank);
      }
    }
    if (has_ended) outcomes.insert(outcome_of(graph.events));
  }

  [[nodiscard]] std::string outcome_of(const std::vector<Event>& all) const {
    std::vector<std::string> read(static_cast<std::size_t>(program_->slots));
    std::map<char, std::pair<std::size_t, int>> newest;
    for (const Event& each : all) {
      if (each.source && instruction_of(each).slot >= 0)
        read[static_cast<std::size_t>(instruction_of(each).slot)] = std::to_string(all[*each.source].value);
      if (each.writes && each.location != mutex && each.rank >= newest[each.location].first)
        newest[each.location] = {each.rank, each.value};
    }
    std::vector<int> last_values;
    std::ranges::transform(newest, std::back_inserter(last_values),
                           [](const auto& each) { return each.second.second; });
    return Program::outcome(read, last_values);
  }

  const Program* program_;
  std::set<std::set<std::tuple<int, std::size_t, std::size_t, int, std::size_t>>> seen_;
};

}  // namespace litmus
