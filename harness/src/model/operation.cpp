#include "model/operation.hpp"

namespace eggshell::detail {

Wording wording_of(OpKind kind) {
  switch (kind) {
    case OpKind::proceed: return {"goes on", "is about to go on"};
    case OpKind::join: return {"joins", "waits to join"};
    case OpKind::lock: return {"locks", "waits to lock"};
    case OpKind::try_lock: return {"tries to lock", "is about to try"};
    case OpKind::unlock: return {"unlocks", "is about to unlock"};
    case OpKind::load: return {"loads", "is about to load"};
    case OpKind::store: return {"stores to", "is about to store to"};
    case OpKind::update: return {"updates", "is about to update"};
    case OpKind::compare_exchange: return {"compares and swaps", "is about to compare and swap"};
    case OpKind::begin_wait: return {"begins to wait on", "is about to wait on"};
    case OpKind::wait: return {"wakes on", "waits on"};
    case OpKind::notify_one: return {"notifies one waiter of", "is about to notify"};
    case OpKind::notify_all: return {"notifies all waiters of", "is about to notify"};
    case OpKind::yield: return {"yields", "is about to yield"};
    case OpKind::lock_shared: return {"takes a shared lock on", "waits for a shared lock on"};
    case OpKind::unlock_shared: return {"drops its shared lock on", "is about to drop its shared lock on"};
    case OpKind::acquire: return {"acquires", "waits to acquire"};
    case OpKind::release: return {"releases", "is about to release"};
    case OpKind::arrive: return {"arrives at", "is about to arrive at"};
    case OpKind::await: return {"ends its wait for", "waits for"};
    case OpKind::test: return {"tests", "is about to test"};
    case OpKind::fulfil: return {"sets", "is about to set"};
    case OpKind::call_once: return {"reaches", "waits for another task at"};
    case OpKind::read_clock: return {"reads the clock", "is about to read the clock"};
    case OpKind::begin_sleep: return {"goes to sleep", "is about to sleep"};
    case OpKind::sleep: return {"wakes up", "sleeps"};
    case OpKind::call: return {"calls", "is about to call"};
    case OpKind::await_call: return {"resumes", "waits"};
    case OpKind::return_from_call: return {"returns from", "is about to return from"};
    case OpKind::select: return {"selects", "waits at a select"};
    case OpKind::count: return {"reads", "is about to read"};
    case OpKind::requeue: return {"requeues", "is about to requeue"};
    case OpKind::close_host: return {"closes", "is about to close"};
    case OpKind::begin_abortable: return {"sets a deadline", "is about to set a deadline"};
    case OpKind::end_abortable: return {"cancels its deadline", "is about to cancel its deadline"};
    case OpKind::read: return {"reads", "is about to read"};
    case OpKind::write: return {"writes", "is about to write"};
    case OpKind::io: return {"calls", "is about to call"};
    case OpKind::await_io: return {"wakes in", "waits in"};
    case OpKind::cancel: return {"cancels", "is about to cancel"};
    case OpKind::exit: return {"exits", "is about to exit"};
    case OpKind::act: return {"does", "waits to do"};
    case OpKind::cancel_call: return {"tries to cancel", "is about to cancel"};
    case OpKind::abort_task: return {"aborts", "is about to abort"};
    case OpKind::compute: return {"works", "waits to work"};
    case OpKind::ask_for_lock: return {"asks for", "waits for"};
    case OpKind::free_lock: return {"unlocks", "waits to unlock"};
    case OpKind::idle: return {"idles", "waits for the jobs to end"};
    case OpKind::choose: return {"chooses", "is about to choose"};
    case OpKind::unknown: break;
  }
  return {"moves", "waits"};
}

}  // namespace eggshell::detail
