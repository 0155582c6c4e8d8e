#include "allocators/dining/fair_brosgol.hpp"

namespace dining {
namespace {

struct Guarded {
  static bool admits(int flush) { return flush == 0; }
};

const Listed listed({50, "guarded-brosgol", "as fair-brosgol, with newcomers held back during retries",
                     hosted<FairBrosgol<Guarded>>, AbortSupport::aware});

}  // namespace
}  // namespace dining
