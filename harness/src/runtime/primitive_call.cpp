#include "runtime/primitive_call.hpp"

namespace eggshell::detail {

bool PrimitiveCall::await_within(const Operation& operation, const TimeLimit& patience) const {
  if (patience.span <= Nanoseconds::zero()) {
    step(operation.kind, *operation.cell, operation.access == Access::read ? Access::read : Access::write_if_guard,
         operation.guard);
  } else {
    runtime.perform(operation, runtime.timers().for_limit(patience));
  }
  // As with a real wait, one that times out tests its condition once more.
  return attempt(operation.guard.passes(operation.cell->word));
}

bool PrimitiveCall::fails_spuriously() const {
  runtime.saw(Fact::spurious_failure);
  if (self.spurious_failures >= runtime.rules().spurious || !runtime.is_exploring()) return false;
  const bool now = runtime.choose({.count = 2, .rare = true}) == 1;
  if (now) ++self.spurious_failures;
  return tell(now);
}

void PrimitiveCall::misuse(const char* verb, const Cell& cell, const char* rest) const {
  runtime.mark_failure(rest, site.line());
  runtime.fail_in_destructor(property::misuse, [&](Tracer& names) {
    return names.of(self) + ' ' + verb + ' ' + names.of(cell) + rest + Tracer::aside(site);
  });
}

}  // namespace eggshell::detail
