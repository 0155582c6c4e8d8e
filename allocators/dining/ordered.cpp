#include "allocators/dining/mutex_sticks.hpp"

namespace dining {
namespace {

struct Ordered final : MutexSticks {
  using MutexSticks::MutexSticks;

  void request(Seat x) override {
    const bool wraps = (x + 1).index() < x.index();
    stick(wraps ? x + 1 : x).lock();
    stick(wraps ? x : x + 1).lock();
  }
};

const Listed listed({140, "ordered", "a mutex a stick, the lower-numbered one first", built<Ordered>,
                     AbortSupport::blind, Bias::always, Structure::mutexes});

}  // namespace
}  // namespace dining
