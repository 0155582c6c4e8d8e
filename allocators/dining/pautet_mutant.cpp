#include "allocators/dining/pautet.hpp"

namespace dining {
namespace {

struct Mutant {
  static bool keeps_updating(const Pautet<Mutant>& policy) {
    return policy.left.count() > 0 && policy.right.count() > 0;
  }
};

const Listed listed({120, "pautet-mutant", "pautet, with one wrong condition", hosted<Pautet<Mutant>>});

}  // namespace
}  // namespace dining
