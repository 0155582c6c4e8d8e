// The usual sources of entropy give the same numbers in every run, so that a failure replays.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

std::uint32_t draw_number() {
  note_unseen(Unseen::entropy);
  return static_cast<std::uint32_t>(combine(++Process::get().random_draws, 0));
}

void fill_randomly(void* buffer, std::size_t size) {
  for (std::byte& each : std::span(static_cast<std::byte*>(buffer), size)) each = static_cast<std::byte>(draw_number());
}

}  // namespace

EGGSHELL_INTERPOSE(ssize_t, getrandom, void* buffer, std::size_t size, unsigned flags) {
  EGGSHELL_ONLY_IN_TASKS(getrandom, buffer, size, flags);
  fill_randomly(buffer, size);
  return static_cast<ssize_t>(size);
}

EGGSHELL_INTERPOSE(int, getentropy, void* buffer, std::size_t size) {
  EGGSHELL_ONLY_IN_TASKS(getentropy, buffer, size);
  fill_randomly(buffer, size);
  return 0;
}

// std::random_device::_M_getval
EGGSHELL_INTERPOSE(unsigned, _ZNSt13random_device9_M_getvalEv, void* device) {
  EGGSHELL_ONLY_IN_TASKS(_ZNSt13random_device9_M_getvalEv, device);
  return draw_number();
}

}  // namespace eggshell::detail::posix
