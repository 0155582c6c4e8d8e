#include "allocators/dining/stick_policy.hpp"

namespace dining {
namespace {

struct FifoBrosgol : StickPolicy {
  using StickPolicy::StickPolicy;

  bool& busy = host.own(false, "busy");
  Seat& first = host.own(Seat(0, n), "first");

  Entry get{host, "get", when([this] { return !busy; }), [this](Seat x) {
              busy = true;
              first = x;
              return requeue(head);
            }};
  Entry head{host, "head", when([this] { return fits(first); }), [this](Seat x) {
               take(x);
               busy = false;
               first = Seat(0, n);
             }};
  Procedure release{host, "release", [this](Seat x) { put(x); }};

  void call(Seat x) const { get(x); }
};

const Listed listed({70, "fifo-brosgol", "serve requests strictly in turn", hosted<FifoBrosgol>});

}  // namespace
}  // namespace dining
