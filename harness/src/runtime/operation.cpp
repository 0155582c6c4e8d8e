#include "runtime/operation.hpp"

namespace eggshell::detail {

Wording wording_of(OpKind kind) {
  switch (kind) {
    case OpKind::proceed: return {"goes on", "is about to go on"};
    case OpKind::join: return {"joins", "waits to join"};
    case OpKind::lock: return {"locks", "waits to lock"};
    case OpKind::try_lock: return {"tries to lock", "is about to try"};
    case OpKind::unlock: return {"unlocks", "is about to unlock"};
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
    case OpKind::choose: return {"chooses", "is about to choose"};
    case OpKind::unknown: break;
  }
  return {"moves", "waits"};
}

}  // namespace eggshell::detail
