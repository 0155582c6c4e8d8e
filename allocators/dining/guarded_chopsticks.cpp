#include "allocators/dining/stick_policy.hpp"

namespace dining {
namespace {

struct GuardedChopsticks : StickPolicy {
  using StickPolicy::StickPolicy;

  Flags& claimed = host.own(Flags(n, false), "claimed");

  Family get{*this, "get", when([this](Seat i) { return free[i] && !claimed[i]; }), [this](Seat i) {
               take_left(i);
               claimed[i + 1] = true;
               return requeue(finish[i + 1]);
             }};
  Family finish{*this, "finish", when([this](Seat i) { return free[i]; }), [this](Seat i) {
                  take_right(i - 1);
                  claimed[i] = false;
                }};
  Procedure release{host, "release", [this](Seat x) {
                      if (known_to_hold_left_alone(x)) claimed[x + 1] = false;
                      put(x);
                    }};

  void call(Seat x) const { get[x](); }
};

const Listed listed({90, "guarded-chopsticks", "as chopsticks, claiming the right stick with the left",
                     hosted<GuardedChopsticks>, AbortSupport::aware, Bias::textual_order});

}  // namespace
}  // namespace dining
