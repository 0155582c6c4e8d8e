// The hooks that -fsanitize=thread puts before plain accesses, and the rest of what instrumented code may call.

#include "unmodified/instrumented/hooks.hpp"

extern "C" {
/// The linker is told to require this symbol, which pulls in the whole library.
extern const char eggshell_instrumented_anchor = 0;
}

namespace eggshell::detail::instrumented {
namespace {

constexpr const char* variable_kind = "variable";
/// A thread may spin on data that the trials did not see in a race, so it yields now and then to let the writer in. If
/// that does not help, the watchdog reports a hang.
constexpr std::uint32_t accesses_for_each_pause = 1U << 16U;
constexpr std::uint32_t most_pauses = 256;

/// Makes a plain access a scheduling point. The program performs the access itself, after the hook returns.
[[gnu::noinline]] void schedule(const PlainAccess& access) {
  const posix::Call call;
  Cell& cell = call.process.object(access.address, variable_kind).cell;
  if (!call.runtime.state().is_on()) cell.word = value_at(access.address, access.size);
  call.point(access.writes ? OpKind::write : OpKind::read, cell, access.writes ? Access::write : Access::read);
  if (!access.writes && call.runtime.state().is_on()) call.tell(word_for(call, value_at(access.address, access.size)));
  call.runtime.note([&](Tracer& /*names*/) {
    return (access.writes ? "it was " : "it is ") + value_text(value_at(access.address, access.size), access.size);
  });
}

/// The body of every hook for a plain access. It must be inlined, so that the return address is the program's.
[[gnu::always_inline]] inline void before(const void* address, std::size_t size, bool writes) {
  if (!is_among_threads()) return;
  Sharing& sharing = *Sharing::get();
  const PlainAccess access{posix::address_of(address), size, writes,
                           CodePlace{posix::address_of(__builtin_return_address(0))}};
  if (sharing.is_racing(access.place)) {
    schedule(access);
  } else if (const std::uint32_t count = ++posix::running_thread().plain_accesses;
             count % accesses_for_each_pause == 0 && count / accesses_for_each_pause <= most_pauses) {
    sched_yield();
  }
  if (sharing.is_on_trial()) sharing.note(access);
}

}  // namespace

#define EGGSHELL_PLAIN_HOOKS(prefix, size)                                                      \
  EGGSHELL_INTERPOSE(void, prefix##read##size, void* address) { before(address, size, false); } \
  EGGSHELL_INTERPOSE(void, prefix##write##size, void* address) { before(address, size, true); }
#define EGGSHELL_HOOKS_OF_SIZE(size) EGGSHELL_PLAIN_HOOKS(__tsan_, size) EGGSHELL_PLAIN_HOOKS(__tsan_unaligned_, size)

EGGSHELL_HOOKS_OF_SIZE(1)
EGGSHELL_HOOKS_OF_SIZE(2)
EGGSHELL_HOOKS_OF_SIZE(4)
EGGSHELL_HOOKS_OF_SIZE(8)
EGGSHELL_HOOKS_OF_SIZE(16)

EGGSHELL_INTERPOSE(void, __tsan_read_range, void* address, std::size_t size) {
  if (size != 0) before(address, size, false);
}
EGGSHELL_INTERPOSE(void, __tsan_write_range, void* address, std::size_t size) {
  if (size != 0) before(address, size, true);
}
EGGSHELL_INTERPOSE(void, __tsan_vptr_read, void** table) { before(static_cast<void*>(table), sizeof *table, false); }
EGGSHELL_INTERPOSE(void, __tsan_vptr_update, void** table, void* value) {
  if (*table != value) before(static_cast<void*>(table), sizeof *table, true);
}

EGGSHELL_INTERPOSE(void*, __tsan_memcpy, void* to, const void* from, std::size_t size) {
  return std::memcpy(to, from, size);
}
EGGSHELL_INTERPOSE(void*, __tsan_memmove, void* to, const void* from, std::size_t size) {
  return std::memmove(to, from, size);
}
EGGSHELL_INTERPOSE(void*, __tsan_memset, void* to, int value, std::size_t size) { return std::memset(to, value, size); }

// This may be called before any constructor has run. A call within a run, as from dlopen, comes too late for the
// trials, and is ignored.
EGGSHELL_INTERPOSE(void, __tsan_init, ) {
  alignas(Sharing) static constinit std::array<std::byte, sizeof(Sharing)> room{};
  if (Sharing::installed == nullptr && Runtime::active() == nullptr) Sharing::installed = new (room.data()) Sharing;
}

// Libraries annotate their own locks when they are built this way. We see the locks themselves.
#define EGGSHELL_IDLE_HOOK(name) \
  EGGSHELL_INTERPOSE(void, name, ) {}
EGGSHELL_IDLE_HOOK(__tsan_func_entry)
EGGSHELL_IDLE_HOOK(__tsan_func_exit)
EGGSHELL_IDLE_HOOK(__tsan_ignore_thread_begin)
EGGSHELL_IDLE_HOOK(__tsan_ignore_thread_end)
EGGSHELL_IDLE_HOOK(__tsan_acquire)
EGGSHELL_IDLE_HOOK(__tsan_release)
EGGSHELL_IDLE_HOOK(__tsan_mutex_create)
EGGSHELL_IDLE_HOOK(__tsan_mutex_destroy)
EGGSHELL_IDLE_HOOK(__tsan_mutex_pre_lock)
EGGSHELL_IDLE_HOOK(__tsan_mutex_post_lock)
EGGSHELL_IDLE_HOOK(__tsan_mutex_pre_unlock)
EGGSHELL_IDLE_HOOK(__tsan_mutex_post_unlock)
EGGSHELL_IDLE_HOOK(__tsan_mutex_pre_signal)
EGGSHELL_IDLE_HOOK(__tsan_mutex_post_signal)
EGGSHELL_IDLE_HOOK(__tsan_mutex_pre_divert)
EGGSHELL_IDLE_HOOK(__tsan_mutex_post_divert)

}  // namespace eggshell::detail::instrumented
