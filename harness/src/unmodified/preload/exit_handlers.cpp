// Exit handlers and the destructors of statics run in the reverse of the order in which threads registered them, so a
// proof must try each order of the registrations.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::preload {

EGGSHELL_INTERPOSE(int, __cxa_atexit, void (*handler)(void*), void* argument, void* module) {
  if (posix::is_controlled() && posix::needs_point_for_proof()) {
    static constexpr const char* handlers_kind = "exit handlers";
    const posix::Call call;
    call.point(OpKind::update, call.process.object(0, handlers_kind).cell);
    if (call.process.is_exiting) posix::note_unseen(posix::Unseen::contested_exit);
  }
  return EGGSHELL_REAL(__cxa_atexit)(handler, argument, module);
}

}  // namespace eggshell::detail::preload
