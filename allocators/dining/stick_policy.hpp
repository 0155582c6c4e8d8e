#pragma once

#include "allocators/dining/policy.hpp"

namespace dining {

/// A policy that keeps track of the sticks. When it is aware of aborts, it also records who holds which.
class StickPolicy : public Policy {
 public:
  using Policy::Policy;

  Flags& free = host.own(Flags(n, true), "free");

  bool fits(Seat x) { return free[x] && free[x + 1]; }
  void take_left(Seat x) {
    free[x] = false;
    if (aware) (*has_left_)[x] = true;
  }
  void take_right(Seat x) {
    free[x + 1] = false;
    if (aware) (*has_right_)[x] = true;
  }
  void take(Seat x) {
    take_left(x);
    take_right(x);
  }
  void put(Seat x) {
    if (!aware || std::exchange((*has_left_)[x], false)) free[x] = true;
    if (!aware || std::exchange((*has_right_)[x], false)) free[x + 1] = true;
  }
  bool known_to_hold_left_alone(Seat x) { return aware && (*has_left_)[x] && !(*has_right_)[x]; }

 private:
  Flags* has_left_ = aware ? &host.own(Flags(n, false)) : nullptr;
  Flags* has_right_ = aware ? &host.own(Flags(n, false)) : nullptr;
};

/// What the fair variants of Brosgol's policy share: nobody eats ahead of a hungry left neighbour.
struct FairPolicy : StickPolicy {
  using StickPolicy::StickPolicy;

  Flags& hungry = host.own(Flags(n, false), "hungry");

  Ending try_or_wait(Seat x, const eggshell::entry_ref<Seat>& queue,
                     std::source_location site = std::source_location::current()) {
    hungry[x] = !fits(x) || hungry[x - 1];
    if (hungry[x]) return requeue(queue, site);
    take(x);
    return done;
  }
  void leave(Seat x) {
    put(x);
    if (aware) hungry[x] = false;
  }
};

}  // namespace dining
