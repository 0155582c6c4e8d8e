#include "runtime/primitive_call.hpp"

namespace eggshell::detail {

bool PrimitiveCall::await(OpKind kind, Cell& cell, Guard guard, Access access, const Patience& patience) const {
  const Operation operation{
      .kind = kind, .site = site, .cell = &cell, .waits = Waits::for_guard, .guard = guard, .access = access};
  if (!patience.limited) {
    runtime.perform(operation);
    return guard.passes(cell.word);
  }
  if (patience.span <= Nanoseconds::zero()) {
    step(kind, cell, access == Access::read ? access : Access::write_if_guard, guard);
  } else {
    runtime.perform(operation, runtime.timers().after(patience.span));
  }
  // As with a real wait, one that times out has a last look.
  return attempt(guard.passes(cell.word));
}

bool PrimitiveCall::misfires() const {
  runtime.saw(Fact::misfire);
  if (self.misfires >= runtime.rules().spurious || !runtime.is_exploring()) return false;
  const bool now = runtime.choose({.count = 2, .rare = true}) == 1;
  if (now) ++self.misfires;
  return tell(now);
}

void PrimitiveCall::misuse(const char* verb, const Cell& cell, const char* rest) const {
  runtime.mark_failure(rest, site.line());
  runtime.fail_in_destructor(property::misuse, [&](Tracer& names) {
    return names.of(self) + ' ' + verb + ' ' + names.of(cell) + rest + Tracer::aside(site);
  });
}

}  // namespace eggshell::detail
