#include <eggshell/state.hpp>

#include "ada/host.hpp"
#include "runtime/entry_frame.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {

namespace {

/// Above the frames of whatever the caller has called.
[[gnu::noinline]] std::uintptr_t lowest_frame() { return present_frame(); }

}  // namespace

void begin_watching(const Declared& values, std::span<const Extent> memory, label name) {
  const races::Unseen unseen;
  Runtime& runtime = Runtime::require();
  runtime.saw(Fact::declaration);
  runtime.saw(Fact::watch);
  runtime.state().watch(values, memory, runtime.current());
  if (Tracer* tracer = runtime.tracer()) tracer->exhibits.add(values, tracer->numbered(name));
}

void end_watching(const Declared& values, std::span<const Extent> memory) noexcept {
  const races::Unseen unseen;
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr) return;
  runtime->state().unwatch(values, memory);
  if (Tracer* tracer = runtime->tracer()) tracer->exhibits.remove(values);
}

void run_with_permitted_waits(const Callback<void()>& body) {
  const races::Unseen unseen;
  const NestingScope permitted(Runtime::require().current().permitted_waits);
  const races::Seen seen;
  body();
}

void run_loop(LoopKind kind, const Callback<bool()>& round, const Declared& carried) {
  const races::Unseen unseen;
  Runtime& runtime = Runtime::require();
  Task& self = runtime.current();
  const bool endless = kind == LoopKind::endless;
  runtime.saw(Fact::declaration);
  if (endless && self.serves == nullptr) runtime.saw_endless_loop();
  const std::uint32_t first_outer_visit = self.place.loop.first_visit;
  const LoopHead head = StateTracker::enter_loop(self);
  for (;;) {
    // A server that stopped early would strand its callers.
    if (endless && !runtime.is_exploring() && (self.serves == nullptr || self.serves->is_closing())) return;
    runtime.note_frame(self, lowest_frame());
    runtime.state().return_to(head, self, carried);
    runtime.note_progress();
    const std::uint32_t before = self.operations;
    if (const races::Seen seen; !round()) break;
    if (endless && self.operations == before) runtime.perform({});
  }
  self.place.loop.first_visit = first_outer_visit;
}

}  // namespace eggshell::detail
