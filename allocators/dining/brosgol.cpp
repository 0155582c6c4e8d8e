#include "allocators/dining/stick_policy.hpp"

namespace dining {
namespace {

struct Brosgol : StickPolicy {
  using StickPolicy::StickPolicy;

  int& flush = host.own(0, "flush");

  Ending attempt(Seat x) {
    if (!fits(x)) return requeue(retry);
    take(x);
    return done;
  }

  Entry get{host, "get", [this](Seat x) { return attempt(x); }};
  PrivateEntry retry{host, "retry", when([this] { return flush > 0; }), [this](Seat x) {
                       --flush;
                       return attempt(x);
                     }};
  Procedure release{host, "release", [this](Seat x) {
                      put(x);
                      flush = retry.count();
                    }};

  void call(Seat x) const { get(x); }
};

const Listed listed({30, "brosgol", "take both sticks or retry after each release", hosted<Brosgol>,
                     AbortSupport::aware});

}  // namespace
}  // namespace dining
