#include "allocators/dining/policy.hpp"

namespace dining {
namespace {

struct Dijkstra : Policy {
  using Policy::Policy;

  Flags& eating = host.own(Flags(n, false), "eating");

  Family request{*this, "request", when([this](Seat x) { return !eating[x - 1] && !eating[x + 1]; }),
                 [this](Seat x) { eating[x] = true; }};
  Procedure release{host, "release", [this](Seat x) { eating[x] = false; }};

  void call(Seat x) const { request[x](); }
};

const Listed listed({10, "dijkstra", "eat when neither neighbour does", hosted<Dijkstra>, AbortSupport::aware,
                     Bias::textual_order});

}  // namespace
}  // namespace dining
