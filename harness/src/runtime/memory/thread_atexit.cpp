// The compiler registers the destructor of each `thread_local` object here. A task's objects end with the task.

#include <cxxabi.h>

#include "runtime/runtime.hpp"

extern "C" int __cxa_thread_atexit_impl(void (*destructor)(void*), void* object, void* module);

namespace __cxxabiv1 {

extern "C" [[gnu::weak]] int __cxa_thread_atexit(void (*destructor)(void*), void* object, void* module) noexcept {
  using namespace eggshell::detail;
  if (Runtime* runtime = Runtime::active(); runtime != nullptr && runtime->in_task()) {
    const tsan::IgnoreScope ignored;
    if (runtime->thread_locals().claim()) {
      runtime->thread_locals().add_destructor(task_body([destructor, object] { destructor(object); }));
      return 0;
    }
  }
  return __cxa_thread_atexit_impl(destructor, object, module);
}

}  // namespace __cxxabiv1
