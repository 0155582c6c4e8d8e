#include "allocators/dining/allocator.hpp"

namespace dining {
namespace {

std::vector<Design>& list() {
  static std::vector<Design> all;
  return all;
}

}  // namespace

Listed::Listed(const Design& design) {
  list().insert(std::ranges::upper_bound(list(), design.row, {}, &Design::row), design);
}

const std::vector<Design>& designs() { return list(); }

}  // namespace dining
