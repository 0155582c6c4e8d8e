#include "allocators/dining/mutex_sticks.hpp"

namespace dining {
namespace {

struct Naive final : MutexSticks {
  using MutexSticks::MutexSticks;

  void request(Seat x) override {
    stick(x).lock();
    stick(x + 1).lock();
  }
};

const Listed listed({130, "naive", "a mutex a stick, the left one first", built<Naive>, AbortSupport::blind, Bias::none,
                     Structure::mutexes});

}  // namespace
}  // namespace dining
