#include "unmodified/posix/objects.hpp"

#include <algorithm>

#include "base/hashing.hpp"

namespace eggshell::detail::posix {

void Objects::clear() {
  used_ = 0;
  std::ranges::fill(slots_, nullptr);
}

std::size_t Objects::place_of(std::uintptr_t address, const char* kind) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t place = scramble(address, 0) & mask;
  while (slots_[place] != nullptr && (slots_[place]->address != address || slots_[place]->kind != kind))
    place = (place + 1) & mask;
  return place;
}

Object& Objects::add(std::uintptr_t address, const char* kind) {
  if (used_ * 2 >= slots_.size()) {
    slots_.assign(slots_.size() * 2, nullptr);
    for (Object& each : *this) slots_[place_of(each.address, each.kind)] = &each;
  }
  if (used_ == pool_.size()) pool_.emplace_back();
  Object& object = pool_[used_++];
  object.address = address;
  object.kind = kind;
  object.extra = 0;
  object.is_enrolled = false;
  object.fate = Fate::alive;
  object.is_followed = false;
  object.lent = 0;
  Object*& slot = slots_[place_of(address, kind)];
  object.lifetime_key = slot != nullptr ? slot->lifetime_key : Key::none;
  return *(slot = &object);
}

}  // namespace eggshell::detail::posix
