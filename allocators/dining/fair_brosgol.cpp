#include "allocators/dining/fair_brosgol.hpp"

namespace dining {
namespace {

struct Unguarded {
  static bool admits(int /*flush*/) { return true; }
};

const Listed listed({40, "fair-brosgol", "as brosgol, and give way to a hungry left neighbour",
                     hosted<FairBrosgol<Unguarded>>, AbortSupport::aware});

}  // namespace
}  // namespace dining
