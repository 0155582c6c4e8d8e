// Reading the virtual clock, and sleeping on it.

#include <eggshell/chrono.hpp>

#include "runtime/primitive_call.hpp"
#include "sync/ada/abort.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell::detail {
namespace {

/// A task that reads the same time more often than this is waiting for the clock, which would never move by itself. It
/// is put to sleep, for longer as time goes on, so that its loop ends in few steps.
constexpr std::uint32_t most_equal_readings = 8;

}  // namespace

// Reads the clock with no scheduling point.
Nanoseconds peek_clock() {
  if (outside_run::applies()) return outside_run::read_clock();
  const PrimitiveCall call({});
  call.runtime.saw(Fact::clock_reading);
  call.runtime.touch(clock_key, 0, false);
  return Nanoseconds(call.tell(call.runtime.timers().now().count()));
}

Nanoseconds read_clock(Site site) {
  if (outside_run::applies()) return outside_run::read_clock();
  const PrimitiveCall call(site);
  Timers& timers = call.runtime.timers();
  call.runtime.perform({.kind = OpKind::read_clock, .site = site, .never_throws = true});
  call.self.clock_readings =
      std::exchange(call.self.last_reading, timers.now()) == timers.now() ? call.self.clock_readings + 1 : 1;
  if (call.self.clock_readings > most_equal_readings) {
    const Nanoseconds nap = std::max<Nanoseconds>(timers.now() / 4, std::chrono::microseconds(1));
    call.runtime.perform({.kind = OpKind::sleep, .site = site, .waits = Waits::for_wake, .never_throws = true},
                         timers.after(nap));
  }
  call.self.spin_detector.refresh();
  call.runtime.note([&](Tracer& /*names*/) { return "the time is " + Tracer::of(timers.now()); });
  return peek_clock();
}

void sleep(Nanoseconds span, Site site) {
  if (outside_run::applies()) {
    outside_run::await(false, span);
    return;
  }
  const PrimitiveCall call(site);
  Runtime& runtime = call.runtime;
  const auto length = callback<std::string()>([&] { return "for " + Tracer::of(span); });
  perform_abortably(runtime, {.kind = OpKind::begin_sleep, .site = site, .text = &length});
  const Alarm alarm = runtime.timers().after(span);
  const Operation asleep{.kind = OpKind::sleep, .site = site, .waits = Waits::for_wake, .abortable = true};
  while (runtime.perform(asleep, alarm) != MoveKind::timeout && !runtime.is_unwinding()) land_abort(runtime);
  land_abort(runtime);
  call.self.spin_detector.note_pause();
}

}  // namespace eggshell::detail
