// The shared state of `stop_source`, `stop_token` and `stop_callback`.

#include <eggshell/stop_token.hpp>

#include "runtime/primitive_call.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell::detail {

// The low bit of `requested_` is the request. The rest hashes the list of listeners, whose order is part of the state.

StopState::StopState()
    : requested_(anonymous("stop request")),
      calling_(anonymous("stop callback")),
      sources_(anonymous("stop sources"), 1) {}

namespace {

bool read_request(const PrimitiveCall& call, const Cell& requested) {
  if ((requested.word & 1U) != 0) call.acquire(requested);
  return call.tell((requested.word & 1U) != 0);
}

}  // namespace

bool StopState::is_requested(Site site) {
  if (outside_run::applies()) return requested_.initial != 0;
  const PrimitiveCall call(site);
  call.step(OpKind::test, requested_, Access::read);
  call.runtime.note(
      [&](Tracer& /*names*/) { return (requested_.word & 1U) != 0 ? "a stop is requested" : "no stop is requested"; });
  return read_request(call, requested_);
}

bool StopState::is_possible(Site site) {
  if (is_requested(site)) return true;
  if (outside_run::applies()) return sources_.initial != 0;
  const PrimitiveCall call(site);
  call.runtime.touch(sources_.key, sources_.word, false);
  return call.tell(sources_.word != 0);
}

void StopState::add_source() {
  if (outside_run::applies()) return outside_run::set(sources_, sources_.initial + 1);
  const PrimitiveCall call({});
  call.runtime.adopt(sources_);
  call.runtime.set(sources_, sources_.word + 1);
}

void StopState::drop_source() {
  if (outside_run::applies() && sources_.initial != 0) outside_run::set(sources_, sources_.initial - 1);
  if (Runtime::active() == nullptr) return;
  const PrimitiveCall call({});
  call.runtime.adopt(sources_);
  call.runtime.set(sources_, sources_.word - 1);
}

bool StopState::request_outside_run() {
  if (requested_.initial != 0) return false;
  outside_run::set(requested_, 1);
  while (!listeners_.empty()) {
    StopListener* next = listeners_.back();
    listeners_.pop_back();
    next->on_stop();
  }
  return true;
}

// The callbacks are the user's code, so each runs outside any `PrimitiveCall`. The word of `calling_` changes between
// them, which is what `remove` waits for.
bool StopState::request(Site site) {
  if (outside_run::applies()) return request_outside_run();
  {
    const PrimitiveCall call(site);
    call.step(OpKind::fulfil, requested_);
    if (read_request(call, requested_)) return false;
    call.acquire(requested_);
    call.release(requested_);
    call.runtime.set(requested_, requested_.word | 1U);
  }
  for (;;) {
    StopListener* next = nullptr;
    {
      const PrimitiveCall call(site);
      call.release(calling_);
      called_ = next = call.tell(listeners_.empty()) ? nullptr : listeners_.back();
      call.runtime.adopt(calling_);
      call.runtime.touch(requested_.key, requested_.word, true);
      call.runtime.set(calling_, next == nullptr ? 0 : raw(call.self.key) + listeners_.size());
      if (next == nullptr) {
        call.runtime.pause_after_publishing(site);
        return true;
      }
      listeners_.pop_back();
      caller_ = call.self.key;
    }
    next->on_stop();
  }
}

// Returns whether the listener was registered. If a stop has been requested, its callback runs at once instead.
bool StopState::add(StopListener& listener, Site site) {
  if (outside_run::applies()) {
    if (requested_.initial == 0) {
      listeners_.push_back(&listener);
      return true;
    }
  } else {
    const PrimitiveCall call(site);
    call.step(OpKind::test, requested_);
    if (!read_request(call, requested_)) {
      listeners_.push_back(&listener);
      listener.owner = call.self.key;
      call.release(requested_);
      note_listeners();
      return true;
    }
  }
  listener.on_stop();
  return false;
}

// As the standard requires, this waits if another task is running the listener's callback at the moment.
void StopState::remove(StopListener& listener, Site site) {
  if (outside_run::applies()) {
    std::erase(listeners_, &listener);
    return;
  }
  const PrimitiveCall call(site);
  call.step(OpKind::test, requested_);
  if (std::erase(listeners_, &listener) != 0) note_listeners();
  if (call.tell(called_ == &listener && caller_ != call.self.key)) {
    call.runtime.perform({.kind = OpKind::await,
                          .site = site,
                          .cell = &calling_,
                          .waits = Waits::for_guard,
                          .guard = Guard::differs(calling_.word),
                          .access = Access::read,
                          .never_throws = true});
  }
  call.acquire(calling_);
}

void StopState::note_listeners() {
  Word order = 0;
  for (const StopListener* listener : listeners_) order = combine(order, raw(listener->owner));
  Runtime::require().set(requested_, order << 1U | (requested_.word & 1U));
}

}  // namespace eggshell::detail
