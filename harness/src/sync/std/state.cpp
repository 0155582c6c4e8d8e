// The declarations in <eggshell/state.hpp>: `watch`, `may_wait_forever`, and the loops `forever` and `repeat`.

#include <eggshell/state.hpp>

#include "base/entry_frame.hpp"
#include "runtime/runtime.hpp"
#include "sync/ada/host.hpp"

namespace eggshell::detail {

namespace {

/// An address just below the caller's frame. Whatever earlier calls of the caller kept on the stack is dead.
[[gnu::noinline]] std::uintptr_t lowest_frame() { return present_frame(); }

}  // namespace

void begin_watching(const Declared& values, std::span<const Extent> memory, label name) {
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  runtime.saw(Fact::declaration);
  runtime.saw(Fact::watch);
  runtime.state().watch(values, memory, runtime.current());
  if (Tracer* tracer = runtime.tracer()) tracer->providers.add(values, tracer->numbered(name));
}

void end_watching(const Declared& values, std::span<const Extent> memory) noexcept {
  const tsan::IgnoreScope ignored;
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr) return;
  runtime->state().unwatch(values, memory);
  if (Tracer* tracer = runtime->tracer()) tracer->providers.remove(values);
}

void run_with_permitted_waits(const Callback<void()>& body) {
  const tsan::IgnoreScope ignored;
  const NestingScope permitted(Runtime::require().current().permitted_waits);
  const tsan::ObserveScope observed;
  body();
}

void run_loop(LoopKind kind, const Callback<bool()>& round, const Declared& carried) {
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  Task& self = runtime.current();
  const bool endless = kind == LoopKind::endless;
  runtime.saw(Fact::declaration);
  if (endless && self.serves == nullptr) runtime.saw_endless_loop();
  const std::uint32_t first_outer_visit = self.place.loop.first_visit;
  const LoopHead head = StateTracker::enter_loop(self);
  for (std::uint32_t rounds = 0;; ++rounds) {
    // An endless loop ends when the run is torn down. A server's goes on until the server is closed, or its callers
    // would wait for ever.
    if (endless && !runtime.is_exploring() && (self.serves == nullptr || self.serves->is_closing())) return;
    if (endless && self.serves == nullptr && rounds == runtime.setup().most_rounds && rounds != 0)
      self.has_had_its_rounds = true;
    runtime.cells().note_frame(self, lowest_frame());
    runtime.state().return_to(head, self, carried);
    runtime.fairness().note_progress();
    const std::uint32_t before = self.operations;
    if (const tsan::ObserveScope observed; !round()) break;
    // A round with no operation gets one, or the task would never let another run.
    if (endless && self.operations == before) runtime.perform({});
  }
  self.place.loop.first_visit = first_outer_visit;
}

}  // namespace eggshell::detail
