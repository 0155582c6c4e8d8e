// Thread-specific data (pthread keys), and the destructors of thread_local objects.

#include <climits>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

/// The keys themselves are the real ones, so that one key serves inside and outside a run.
struct KeyInfo {
  void (*destructor)(void*);
  /// It was made before our constructor ran, by a sanitizer's runtime, to which all tasks are one thread.
  bool is_sanitizers;
};
constinit std::array<KeyInfo, PTHREAD_KEYS_MAX> keys{};

bool is_tasks_key(pthread_key_t key) { return is_controlled() && key < keys.size() && !keys[key].is_sanitizers; }

bool lies_in_sanitizer(void (*function)(void*)) {
  Dl_info module{};
  return __asan_unpoison_memory_region != nullptr && Boundary::installed == nullptr &&
         dladdr(reinterpret_cast<void*>(function), &module) != 0 &&
         (std::string_view(module.dli_fname).find("san.so") != std::string_view::npos ||
          std::string_view(module.dli_fname).find("/libclang_rt.") != std::string_view::npos);
}

}  // namespace

void destroy_thread_locals(Thread& self) {
  while (!self.local_destructors.empty()) {
    const Destructor last = self.local_destructors.back();
    self.local_destructors.pop_back();
    last.function(last.object);
  }
}

void destroy_specifics(Thread& self) {
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; ++round) {
    for (std::size_t key = 0; key < self.specifics.size(); ++key) {
      void* value = std::exchange(self.specifics[key], nullptr);
      if (value != nullptr && keys[key].destructor != nullptr) keys[key].destructor(value);
    }
  }
}

EGGSHELL_INTERPOSE(int, __cxa_thread_atexit_impl, void (*function)(void*), void* object, void* module) {
  EGGSHELL_ONLY_IN_TASKS(__cxa_thread_atexit_impl, function, object, module);
  const tsan::IgnoreScope ignored;
  running_thread().local_destructors.push_back({function, object});
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_key_create, pthread_key_t* key, void (*destructor)(void*)) {
  const int error = EGGSHELL_REAL(pthread_key_create)(key, destructor);
  if (error == 0) keys[*key] = {destructor, lies_in_sanitizer(destructor)};
  return error;
}

EGGSHELL_INTERPOSE(int, pthread_key_delete, pthread_key_t key) {
  if (is_tasks_key(key)) {
    for (const auto& thread : Process::get().threads()) {
      if (key < thread->specifics.size()) thread->specifics[key] = nullptr;
    }
  }
  return EGGSHELL_REAL(pthread_key_delete)(key);
}

EGGSHELL_INTERPOSE(void*, pthread_getspecific, pthread_key_t key) {
  if (!is_tasks_key(key)) return EGGSHELL_REAL(pthread_getspecific)(key);
  const tsan::IgnoreScope ignored;
  const Thread& self = running_thread();
  if (key < self.specifics.size()) return self.specifics[key];
  // A program's main thread keeps what the constructors of its libraries have set.
  return self.task->depth == 0 && Process::get().replaces_memory ? EGGSHELL_REAL(pthread_getspecific)(key) : nullptr;
}

EGGSHELL_INTERPOSE(int, pthread_setspecific, pthread_key_t key, const void* value) {
  if (!is_tasks_key(key)) return EGGSHELL_REAL(pthread_setspecific)(key, value);
  Thread& self = running_thread();
  while (self.specifics.size() <= key) {
    void* inherited = interposed_pthread_getspecific(static_cast<pthread_key_t>(self.specifics.size()));
    const tsan::IgnoreScope ignored;
    self.specifics.push_back(inherited);
  }
  self.specifics[key] = const_cast<void*>(value);
  return 0;
}

}  // namespace eggshell::detail::posix
