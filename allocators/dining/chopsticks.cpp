#include "allocators/dining/stick_policy.hpp"

namespace dining {
namespace {

struct Chopsticks : StickPolicy {
  using StickPolicy::StickPolicy;

  Family get{*this, "get", when([this](Seat i) { return free[i]; }), [this](Seat i) {
               take_left(i);
               return requeue(finish[i + 1]);
             }};
  Family finish{*this, "finish", when([this](Seat i) { return free[i]; }), [this](Seat i) { take_right(i - 1); }};
  Procedure release{host, "release", [this](Seat x) { put(x); }};

  void call(Seat x) const { get[x](); }
};

const Listed listed({80, "chopsticks", "take the left stick, then requeue for the right", hosted<Chopsticks>,
                     AbortSupport::aware, Bias::textual_order});

}  // namespace
}  // namespace dining
