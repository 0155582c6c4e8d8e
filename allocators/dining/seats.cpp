#include "allocators/dining/stick_policy.hpp"

namespace dining {
namespace {

struct Seats : StickPolicy {
  using StickPolicy::StickPolicy;

  int& seated = host.own(0, "seated");

  Entry sit{host, "sit", when([this] { return seated < n - 1; }), [this](Seat x) {
              ++seated;
              return requeue(left[x]);
            }};
  Family left{*this, "left", when([this](Seat i) { return free[i]; }), [this](Seat i) {
                take_left(i);
                return requeue(right[i + 1]);
              }};
  Family right{*this, "right", when([this](Seat i) { return free[i]; }), [this](Seat i) { take_right(i - 1); }};
  Procedure release{host, "release", [this](Seat x) {
                      put(x);
                      --seated;
                    }};

  void call(Seat x) const { sit(x); }
};

const Listed listed({100, "seats", "let at most N-1 sit down, then one stick at a time", hosted<Seats>,
                     AbortSupport::blind_unbounded, Bias::textual_order, Structure::policy, true});

}  // namespace
}  // namespace dining
