#pragma once

#include <map>

#include "runtime/runtime.hpp"
#include "runtime/state/call_tracker.hpp"

namespace eggshell::detail {

/// Checks a bound on `overtakes` for the calls of requested functions, along one run.
///
/// A thread can be passed any number of times before it gets a monitor's mutex, and it can be slow to return once it
/// has been served. No lock could prevent either. So a call is overtaken only by calls that begin after it first blocks
/// on something other than a plain mutex, and that end while it is still blocked on such a thing, or will be again. A
/// semaphore that the call takes and gives back itself is a mutex. That shows only later, so waits on semaphores are
/// counted when the call ends.
class CallOvertakes {
 public:
  CallOvertakes(Runtime& runtime, std::uint32_t bound) : runtime_(&runtime), bound_(bound) {}

  /// Call both at every pick, in this order. `look` flags `overtakes` if the bound is exceeded.
  void look();
  void note_pick(Move move);

 private:
  using Time = std::uint32_t;  ///< In decisions.

  /// From the first to the last moment at which a call was blocked on one object.
  struct Wait {
    Key object;
    bool is_on_semaphore;
    Time first;
    Time last;
  };
  struct Call {
    CallId id = CallId::none;
    std::string function = {};
    Time begin = 0;
    std::vector<Wait> waits = {};
    std::vector<Key> taken = {};  ///< Semaphores.
    std::size_t rivals_judged = 0;
  };
  struct Finished {
    const Task* task;
    Time begin;
    Time end;
    std::size_t step;  ///< In the trace.
  };

  void note_wait(const Task& task, Call& call);
  void judge(const Task& task, const Call& call, bool has_ended);

  Runtime* runtime_;
  std::uint32_t bound_;
  std::map<TaskId, Call> calls_;
  std::vector<Finished> finished_;  ///< In the order of their ends.
};

}  // namespace eggshell::detail
