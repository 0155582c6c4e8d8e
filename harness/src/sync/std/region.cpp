// The public side of regions. `Observer` checks their exclusion.

#include <algorithm>
#include <eggshell/region.hpp>

#include "runtime/runtime.hpp"

namespace eggshell {

using namespace detail;

region::visit::~visit() {
  const tsan::IgnoreScope ignored;
  Runtime::active()->observer().leave_soon(*region_, site_);
}

region::~region() {
  const tsan::IgnoreScope ignored;

  if (Runtime* runtime = Runtime::active()) runtime->observer().forget(*this);
  for (region* other : excluded_) {
    if (other != this) std::erase(other->excluded_, this);
  }
}

void region::excludes(region& other) {
  const tsan::IgnoreScope ignored;

  if (std::ranges::find(excluded_, &other) != excluded_.end()) return;
  excluded_.push_back(&other);
  if (&other != this) other.excluded_.push_back(this);
}

region::visit region::enter(std::source_location site) {
  const tsan::IgnoreScope ignored;

  Runtime::require().observer().enter(*this, site);
  return {*this, site};
}

}  // namespace eggshell
