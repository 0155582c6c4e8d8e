#pragma once

#include "allocators/dining/stick_policy.hpp"

namespace dining {

/// `Variant::admits(flush)` is the barrier of `get`.
template <class Variant>
struct FairBrosgol : FairPolicy {
  using FairPolicy::FairPolicy;

  int& flush = host.own(0, "flush");

  Entry get{host, "get", when([this] { return Variant::admits(flush); }),
            [this](Seat x) { return try_or_wait(x, retry); }};
  PrivateEntry retry{host, "retry", when([this] { return flush > 0; }), [this](Seat x) {
                       --flush;
                       return try_or_wait(x, retry);
                     }};
  Procedure release{host, "release", [this](Seat x) {
                      leave(x);
                      flush = retry.count();
                    }};

  void call(Seat x) const { get(x); }
};

}  // namespace dining
