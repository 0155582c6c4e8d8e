// A failed `assert`.

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

EGGSHELL_INTERPOSE(void, __assert_fail, const char* condition, const char* file, unsigned line, const char* function) {
  EGGSHELL_ONLY_IN_TASKS(__assert_fail, condition, file, line, function);
  const Call call;
  call.runtime.mark_failure(file, line);
  call.runtime.flag(property::assertion, [&](Tracer& names) {
    return names.of(call.self) + " fails assert(" + condition + ") at " + base_name(file) + ':' + std::to_string(line);
  });
  call.runtime.escape();
}

}  // namespace eggshell::detail::posix
