#include "allocators/dining/stick_policy.hpp"

namespace dining {
namespace {

struct TwoQueueBrosgol : FairPolicy {
  using FairPolicy::FairPolicy;

  int& side = host.own(0, "side");

  [[nodiscard]] bool retries_are_over() const { return wait[1 - side].count() == 0; }

  Entry get{host, "get", when([this] { return retries_are_over(); }),
            [this](Seat x) { return try_or_wait(x, wait[side]); }};
  eggshell::entry_family<Seat> wait{host, "wait", 2, when([this](int s) { return s != side; }),
                                    [this](int /*s*/, Seat x) { return try_or_wait(x, wait[side]); }};
  // The guard matters on a task alone.
  Procedure release{host, "release", when([this] { return retries_are_over(); }), [this](Seat x) {
                      leave(x);
                      side = 1 - side;
                    }};

  void call(Seat x) const { get(x); }
};

const Listed listed({60, "two-queue-brosgol", "as fair-brosgol, with two queues in place of a counter",
                     hosted<TwoQueueBrosgol>, AbortSupport::aware});

}  // namespace
}  // namespace dining
