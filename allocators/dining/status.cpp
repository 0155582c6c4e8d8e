#include "allocators/dining/policy.hpp"

namespace dining {
namespace {

struct Status : Policy {
  using Policy::Policy;

  Flags& eating = host.own(Flags(n, false), "eating");

  Family request{*this, "request",
                 when([this](Seat x) { return !eating[x - 1] && !eating[x + 1] && request[x - 1].count() == 0; }),
                 [this](Seat x) { eating[x] = true; }};
  Procedure release{host, "release", [this](Seat x) { eating[x] = false; }};

  void call(Seat x) const { request[x](); }
};

const Listed listed({20, "status", "as dijkstra, and give way to a waiting left neighbour", hosted<Status>,
                     AbortSupport::aware, Bias::task_host});

}  // namespace
}  // namespace dining
