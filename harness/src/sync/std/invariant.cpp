// Named invariants and measures, which are recorded as `Tally`s in the journal.

#include <eggshell/invariant.hpp>

#include "runtime/primitive_call.hpp"

namespace eggshell {

using namespace detail;

namespace {

/// Records the value, and returns true, unless the options leave the name out or the run has already failed or ended.
bool tally(Tally::Kind kind, std::string_view name, label part, std::uint64_t value) {
  const PrimitiveCall call({});
  Runtime& runtime = call.runtime;
  if (name.empty() || name.size() > ShortText::capacity)
    throw std::invalid_argument("the name of an invariant or a measure has 1 to 63 bytes: '" + std::string(name) + "'");
  if (!runtime.is_exploring() || runtime.is_failing() || !runtime.rules().invariants.admits(name)) return false;
  if (!runtime.tallies().note({kind, ShortText::of(name), ShortText::of(part.text), part.index, value})) {
    runtime.flag(property::misuse,
                 [](Tracer& /*names*/) { return "the test has more than 1024 invariants, measures and parts"; });
  }
  return true;
}

}  // namespace

invariant::invariant(const char* name) : name_(name) { tally(Tally::Kind::invariant, name_, "", 0); }

void invariant::require(bool condition, std::string_view complaint, std::source_location site) const {
  if (condition || !tally(Tally::Kind::invariant, name_, "", 1)) return;
  const PrimitiveCall call(site);
  call.runtime.mark_failure(name_, 0);
  call.runtime.flag(property::safety, [&](Tracer& names) {
    names.record.name = name_;
    return std::string(complaint) + Tracer::aside(site);
  });
}

measure::measure(const char* name) : name_(name) { record(0); }

void measure::record(std::uint64_t value) const { tally(Tally::Kind::measure, name_, "", value); }

void measure::record(label part, std::uint64_t value) const { tally(Tally::Kind::part, name_, part, value); }

void measure::spoil(const char* reason) const { tally(Tally::Kind::spoiler, name_, reason, 0); }

}  // namespace eggshell
