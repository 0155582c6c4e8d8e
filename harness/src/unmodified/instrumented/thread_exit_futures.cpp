// `std::promise::set_value_at_thread_exit` and its relatives. libstdc++ makes the future ready with an atomic store in
// its own code, which was not rebuilt, so the race detector is told of that release here.

#include "unmodified/instrumented/hooks.hpp"

namespace eggshell::detail::instrumented {

/// The start of libstdc++'s `_Make_ready`. Its layout is part of the library's ABI, since <future> builds one.
struct ReadyAtExit {
  ReadyAtExit* next;
  void (*run)(ReadyAtExit*);
  std::uintptr_t shared_state;
};

namespace {

/// In the shared state, the word that says whether it is ready follows two pointers.
constexpr std::size_t ready_word_offset = 2 * sizeof(std::uintptr_t);

constinit decltype(ReadyAtExit::run) real_make_ready = nullptr;

// The library may also drop the last reference to the state, by a count that cannot be seen. So what the destructors
// then do is not checked.
void release_and_make_ready(ReadyAtExit* entry) {
  if (!heeds_order()) return real_make_ready(entry);
  RaceDetector& races = Sharing::get()->races;
  tsan::release_at(entry->shared_state + ready_word_offset);
  races.begin_ignoring();
  real_make_ready(entry);
  races.end_ignoring();
}

}  // namespace

// This is `_Make_ready::_M_set`.
EGGSHELL_INTERPOSE(void, _ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv, ReadyAtExit* entry) {
  EGGSHELL_REAL(_ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv)(entry);
  if (heeds_order()) real_make_ready = std::exchange(entry->run, release_and_make_ready);
}

}  // namespace eggshell::detail::instrumented
