#include "allocators/dining/pautet.hpp"

namespace dining {
namespace {

struct Original {
  static bool keeps_updating(const Pautet<Original>& policy) { return policy.parked(); }
};

const Listed listed({110, "pautet", "one stick at a time; each release retries all who wait",
                     hosted<Pautet<Original>>});

}  // namespace
}  // namespace dining
