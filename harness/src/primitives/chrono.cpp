#include <eggshell/chrono.hpp>

#include "ada/abort.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {

Nanoseconds read_clock(Site site) {
  Runtime& runtime = Runtime::require();
  runtime.perform({.kind = OpKind::read_clock, .site = site, .never_throws = true});
  const Nanoseconds now = runtime.timers().now();
  runtime.saw(Fact::clock_reading);
  runtime.state().learn(runtime.current(), static_cast<Word>(now.count()));
  runtime.note([&](Tracer& /*names*/) { return "the time is " + Tracer::of(now); });
  return now;
}

void sleep(Nanoseconds span, Site site) {
  Runtime& runtime = Runtime::require();
  const auto length = callback<std::string()>([&] { return "for " + Tracer::of(span); });
  perform_abortably(runtime, {.kind = OpKind::begin_sleep, .site = site, .text = &length});
  const Alarm alarm = runtime.timers().after(span);
  while (runtime.perform({.kind = OpKind::sleep, .site = site, .waits = Waits::for_wake, .abortable = true}, alarm) ==
         MoveKind::deadline) {
    land_abort(runtime);
  }
}

}  // namespace eggshell::detail
