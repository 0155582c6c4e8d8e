// Starting child processes. A child has only the thread that forked it, and is not under control: its calls go to the
// real functions, which find the state of each lock in its bytes (mirrors.hpp).

#include <sched.h>
#include <sys/prctl.h>
#include <sys/time.h>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

/// How a child tells its parent that it waits for ever. Addresses mean the same to both.
struct InheritedLock {
  std::atomic<std::uintptr_t> address;
  const char* kind;
  pid_t holder;
};

constinit const Thread* forker = nullptr;
constinit pid_t known_process_id = 0;
/// It is shared with the children of this process alone.
constinit InheritedLock* inherited_lock = nullptr;

/// The first code to run in any child, the harness's own workers included.
void begin_child() {
  known_process_id = 0;
  if (!is_controlled()) {
    inherited_lock = nullptr;
    return;
  }
  const tsan::IgnoreScope ignored;
  forker = &running_thread();
  thread_state.runtime = nullptr;
  tsan::own_order = nullptr;
  tsan::has_weak_memory = false;
  forker->storage.refresh_descriptor();
  for (pthread_key_t key = 0; key < forker->specifics.size(); ++key) pthread_setspecific(key, forker->specifics[key]);
  Process::get().signals.actions.hand_to_kernel(forker->signals.mask);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
}

void report_inherited_lock(const Call& call) {
  const std::uintptr_t address = inherited_lock->address.load();
  if (address == 0 || !call.runtime.applies(Extension::libc_per_thread)) return;
  call.runtime.mark_failure("a child inherits a held lock", 0);
  call.runtime.flag(property::deadlock, [&](Tracer& names) {
    const Thread* holder = thread_with_id(inherited_lock->holder);
    return "a child process waits for ever to lock " +
           names.of(call.process.object(address, inherited_lock->kind).cell) + ", which " +
           (holder != nullptr ? names.of(*holder->task) : "a thread") + " held when " + names.of(call.self) +
           " forked" + Tracer::aside_from_stack();
  });
  call.runtime.escape();
}

void before_forking() {
  const Call call;
  if (inherited_lock == nullptr)
    inherited_lock = (new Mapping(sizeof *inherited_lock, Mapping::Sharing::with_children))->as<InheritedLock>();
  const auto text = callback<std::string()>([] { return std::string("to fork"); });
  if (call.runtime.applies(Extension::libc_per_thread) && call.process.has_started_a_thread())
    call.park({.text = &text});
  inherited_lock->address = 0;
}

void after_forking(pid_t child) {
  const Call call;
  call.process.children.add(child, call.runtime);
  report_inherited_lock(call);
}

/// `start` returns what `fork` does.
template <class Start>
pid_t start_child(const Start& start) {
  before_forking();
  const pid_t child = start();
  if (child > 0) after_forking(child);
  return child;
}

struct CloneRoutine {
  int (*function)(void*);
  void* argument;
};

}  // namespace

const Thread* forking_thread() { return forker; }

pid_t own_process_id() {
  if (known_process_id == 0) known_process_id = getpid();
  return known_process_id;
}

void end_child(Thread& self) {
  const tsan::ObserveScope observed;
  // The exit handlers of a test program belong to its first process.
  if (!Process::get().replaces_memory) _exit(0);
  destroy_thread_locals(self);
  std::exit(0);  // NOLINT(concurrency-mt-unsafe)
}

void note_inherited_lock(std::uintptr_t lock, const char* kind, pid_t holder) {
  itimerval alarm{};
  getitimer(ITIMER_REAL, &alarm);
  const bool may_go_on =
      timerisset(&alarm.it_value) || count_real_threads() != 1 || Process::get().children.is_shared(lock);
  if (may_go_on || inherited_lock == nullptr) return;
  inherited_lock->kind = kind;
  inherited_lock->holder = holder;
  inherited_lock->address = lock;
}

// Handlers run in the child in the order of their registration, and ours must come first. A library's constructor may
// register one before our constructor has run.
EGGSHELL_INTERPOSE(int, __register_atfork, void (*prepare)(), void (*parent)(), void (*child)(), void* module) {
  static constinit bool has_ours = false;
  if (!has_ours) has_ours = EGGSHELL_REAL(__register_atfork)(nullptr, nullptr, begin_child, nullptr) == 0;
  return EGGSHELL_REAL(__register_atfork)(prepare, parent, child, module);
}

namespace {
[[gnu::constructor(101)]] void register_child_handler() {
  interposed___register_atfork(nullptr, nullptr, nullptr, nullptr);
}
}  // namespace

EGGSHELL_INTERPOSE(pid_t, fork, ) {
  EGGSHELL_ONLY_IN_TASKS(fork, );
  return start_child(EGGSHELL_REAL(fork));
}

EGGSHELL_INTERPOSE(pid_t, _Fork, ) {
  const auto start = [] {
    const pid_t child = EGGSHELL_REAL(_Fork)();
    if (child == 0) begin_child();
    return child;
  };
  return is_controlled() ? start_child(start) : start();
}

// A child that borrowed the parent's memory would change our state too. Like the real one, this runs no handlers.
EGGSHELL_INTERPOSE(pid_t, vfork, ) { return is_controlled() ? interposed__Fork() : interposed_fork(); }

EGGSHELL_INTERPOSE(int, clone, int (*routine)(void*), void* stack, int flags, void* argument, pid_t* parents_copy,
                   void* storage, pid_t* childs_copy) {
  EGGSHELL_ONLY_IN_TASKS(clone, routine, stack, flags, argument, parents_copy, storage, childs_copy);
  if ((flags & (CLONE_THREAD | CLONE_SETTLS)) != 0 || (flags & (CLONE_VM | CLONE_VFORK)) == CLONE_VM)
    Call().refuse("clone", ", so a thread would have escaped");
  if ((flags & CLONE_VM) != 0) {
    // The caller stands still until the child has ended or called exec, and the child's calls go to the real functions.
    const tsan::IgnoreScope ignored;
    return EGGSHELL_REAL(clone)(routine, stack, flags, argument, parents_copy, storage, childs_copy);
  }
  CloneRoutine given{routine, argument};
  const auto run_child = [](void* data) {
    begin_child();
    const CloneRoutine& own = *static_cast<CloneRoutine*>(data);
    return own.function(own.argument);
  };
  return start_child(
      [&] { return EGGSHELL_REAL(clone)(run_child, stack, flags, &given, parents_copy, storage, childs_copy); });
}

}  // namespace eggshell::detail::posix
