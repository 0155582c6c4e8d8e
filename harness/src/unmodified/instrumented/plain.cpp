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
  const PlainAccess access{posix::address_of(address), size, writes, calling_place()};
  if (sharing.is_racing(access.place) || sharing.is_added(access.place)) {
    schedule(access);
  } else if (const std::uint32_t count = ++posix::running_thread().plain_accesses;
             count % accesses_for_each_pause == 0 && count / accesses_for_each_pause <= most_pauses) {
    sched_yield();
  }
  if (sharing.is_on_trial()) sharing.note(access);
  if (tsan::own_order != nullptr)
    sharing.races.access({access.address, size}, writes ? AccessKind::write : AccessKind::read, access.place);
}

}  // namespace

void check_operands(std::initializer_list<Operand> operands, CodePlace caller) {
  Sharing& sharing = *Sharing::get();
  for (const Operand& operand : operands) {
    const AddressRange memory{posix::address_of(operand.start), operand.size};
    if (memory.size == 0) continue;
    if (sharing.is_added(caller) && is_among_threads())
      schedule({memory.start, memory.size, writes(operand.kind), caller});
    if (tsan::own_order != nullptr) sharing.races.access_for(memory, operand.kind, caller);
  }
}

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

#define EGGSHELL_UNALIGNED_HOOKS(bits)                                                                    \
  EGGSHELL_INTERPOSE(std::uint##bits##_t, __sanitizer_unaligned_load##bits, const void* address) {        \
    before(address, (bits) / 8, false);                                                                   \
    return static_cast<std::uint##bits##_t>(value_at(posix::address_of(address), (bits) / 8));            \
  }                                                                                                       \
  EGGSHELL_INTERPOSE(void, __sanitizer_unaligned_store##bits, void* address, std::uint##bits##_t value) { \
    before(address, sizeof value, true);                                                                  \
    std::memcpy(address, &value, sizeof value);                                                           \
  }
EGGSHELL_UNALIGNED_HOOKS(16)
EGGSHELL_UNALIGNED_HOOKS(32)
EGGSHELL_UNALIGNED_HOOKS(64)

EGGSHELL_INTERPOSE(void, __tsan_func_entry, void* return_address) {
  if (is_checked()) Sharing::get()->races.enter_function(posix::address_of(return_address), present_frame());
}
EGGSHELL_INTERPOSE(void, __tsan_func_exit, ) {
  if (is_checked()) Sharing::get()->races.leave_function(present_frame());
}

// This may be called before any constructor has run. A call within a run, as from dlopen, comes too late for the
// trials, and is ignored.
EGGSHELL_INTERPOSE(void, __tsan_init, ) {
  alignas(Sharing) static constinit std::array<std::byte, sizeof(Sharing)> room{};
  if (Sharing::installed == nullptr && Runtime::active() == nullptr) Sharing::installed = new (room.data()) Sharing;
}

}  // namespace eggshell::detail::instrumented
