#pragma once

#include "allocators/dining/stick_policy.hpp"

namespace dining {

/// `Variant::keeps_updating(policy)` is what `right_q` sets `updating` to.
template <class Variant>
struct Pautet : StickPolicy {
  using StickPolicy::StickPolicy;

  bool& updating = host.own(false, "updating");

  [[nodiscard]] bool parked() const { return left_q.count() > 0 || right_q.count() > 0; }

  Entry left{host, "left", when([this] { return !updating; }), [this](Seat x) {
               if (!free[x]) return requeue(left_q);
               take_left(x);
               return requeue(right);
             }};
  Entry right{host, "right", when([this] { return !updating; }), [this](Seat x) -> Ending {
                if (!free[x + 1]) return requeue(right_q);
                take_right(x);
                return done;
              }};
  Entry left_q{host, "left_q", when([this] { return updating; }), [this](Seat /*x*/) {
                 updating = parked();
                 return requeue(left);
               }};
  Entry right_q{host, "right_q", when([this] { return updating; }), [this](Seat /*x*/) {
                  updating = Variant::keeps_updating(*this);
                  return requeue(right);
                }};
  Procedure release{host, "release", [this](Seat x) {
                      put(x);
                      updating = parked();
                    }};

  void call(Seat x) const { left(x); }
};

}  // namespace dining
