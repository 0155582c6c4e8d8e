#include <eggshell/mutex.hpp>

#include "runtime/runtime.hpp"

namespace eggshell {

using namespace detail;

// The word is the owner's key, or zero.

mutex::~mutex() {
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr || owner_.run != runtime->stamp() || owner_.word == 0) return;
  runtime->flag(property::misuse, [&](Tracer& names) {
    return names.of(runtime->current()) + " destroys " + names.of(owner_) + " while it is locked";
  });
}

void mutex::lock(std::source_location site) {
  Runtime& runtime = Runtime::require();
  const Task& self = runtime.current();
  runtime.adopt(owner_);
  if (owner_.word == raw(self.key)) {
    runtime.fail(property::misuse, [&](Tracer& names) {
      return names.of(self) + " locks " + names.of(owner_) + ", which it already holds (" + Tracer::of(site) + ')';
    });
  }
  runtime.perform(
      {.kind = OpKind::lock, .site = site, .cell = &owner_, .waits = Waits::for_guard, .guard = Guard::equals(0)});
  runtime.set(owner_, raw(self.key));
}

bool mutex::try_lock(std::source_location site) {
  Runtime& runtime = Runtime::require();
  Task& self = runtime.current();
  runtime.perform({.kind = OpKind::try_lock, .site = site, .cell = &owner_});
  const bool free = owner_.word == 0;
  if (free) runtime.set(owner_, raw(self.key));
  runtime.state().learn(self, Word{free});
  runtime.note([&](Tracer& /*names*/) { return free ? "gets it" : "finds it held"; });
  return free;
}

void mutex::unlock(std::source_location site) {
  Runtime& runtime = Runtime::require();
  const Task& self = runtime.current();
  runtime.perform({.kind = OpKind::unlock, .site = site, .cell = &owner_, .never_throws = true});
  if (owner_.word != raw(self.key)) {
    runtime.fail_in_destructor(property::misuse, [&](Tracer& names) {
      return names.of(self) + " unlocks " + names.of(owner_) + ", which it does not hold (" + Tracer::of(site) + ')';
    });
  }
  runtime.set(owner_, 0);
}

}  // namespace eggshell
