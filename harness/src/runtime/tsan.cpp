// Tells ThreadSanitizer about fibers and atomics, and turns its reports into violations of `property::race`.

#include "runtime/tsan.hpp"

#include <cerrno>

#include "runtime/happens_before.hpp"
#include "runtime/runtime.hpp"
#include "runtime/weak/weak_memory.hpp"

namespace eggshell::detail::tsan {
namespace {

constexpr unsigned switch_without_sync = 1;
constexpr std::size_t most_relaxed_reads = 64;

/// One side of a race. It is filled in under ThreadSanitizer's locks, where nothing may be allocated.
struct RacingAccess {
  bool writes;
  std::array<std::uintptr_t, 16> stack;
};

constinit bool race_is_pending = false;
constinit std::array<RacingAccess, 2> racing{};
/// Every switch releases at this address, and only `catch_up` acquires there.
constinit char all_fibers = 0;

void hide(bool hidden) { (hidden ? AnnotateIgnoreWritesBegin : AnnotateIgnoreWritesEnd)(__FILE__, __LINE__); }

std::string place_of(const RacingAccess& access) {
  const SourceLine place = find_users_line(access.stack);
  return place.line == 0 ? "" : " at " + base_name(place.file) + ':' + std::to_string(place.line);
}

void flag_race() {
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr || !runtime->in_task()) return;
  runtime->flag(property::race, [&](Tracer& names) {
    return names.of(runtime->current()) + (racing[0].writes ? " writes" : " reads") + place_of(racing[0]) +
           " what another task " + (racing[1].writes ? "wrote" : "read") + place_of(racing[1]) +
           ", and nothing orders the two; ThreadSanitizer's report has both stacks";
  });
}

/// The running task, if the runtime keeps its vector clock.
const Task* followed_task() {
  const Runtime* runtime = Runtime::active();
  const bool has_clocks = own_order != nullptr || has_weak_memory;
  return has_clocks && runtime != nullptr && runtime->in_task() ? &runtime->current() : nullptr;
}

/// Under weak memory each store has a clock of its own, so only the real ThreadSanitizer is told of atomics here.
const Task* task_with_plain_atomics() { return has_weak_memory ? nullptr : followed_task(); }

std::uintptr_t place_of_atomic(const Cell& cell) { return reinterpret_cast<std::uintptr_t>(&cell.initial); }

}  // namespace

Code switch_code(Code now) {
  const Code before = std::exchange(thread_state.code, now);
  if (before != now) hide(now == Code::ours);
  if (now == Code::ours && std::exchange(race_is_pending, false)) flag_race();
  return before;
}

void note_signal_handler() { thread_state.code = Code::users; }

void acquire_at(std::uintptr_t place) {
  if (is_on()) __tsan_acquire(reinterpret_cast<const void*>(place));
  const IgnoreScope ignored;
  const Task* task = followed_task();
  if (task == nullptr) return;
  Runtime& runtime = *Runtime::active();
  runtime.order().acquire(*task, place);
  if (!has_weak_memory) return;
  runtime.weak_memory()->note_synchronisation(*task);
  runtime.order().advance(*task);
}

void release_at(std::uintptr_t place) {
  if (is_on()) __tsan_release(reinterpret_cast<const void*>(place));
  const IgnoreScope ignored;
  const Task* task = followed_task();
  if (task == nullptr) return;
  if (has_weak_memory) Runtime::active()->weak_memory()->note_synchronisation(*task);
  Runtime::active()->order().release(*task, place);
}

void forget(const Cell& cell) {
  const IgnoreScope ignored;
  if (followed_task() != nullptr)
    Runtime::active()->forget_order_in({reinterpret_cast<std::uintptr_t>(&cell), sizeof cell});
}

// The cell's `initial` stands in for the atomic. Every operation leaves its value as it is.

void read_atomic(Fences& fences, const Cell& cell, std::memory_order order) {
  if (const Task* task = task_with_plain_atomics()) return own_order->read_atomic(*task, place_of_atomic(cell), order);
  if (!is_on()) return;
  if (acquires(order)) {
    __tsan_acquire(&cell.initial);
  } else if (std::ranges::count(fences.read_relaxed, &cell.initial) == 0) {
    if (fences.read_relaxed.size() == most_relaxed_reads) fence(fences, std::memory_order_acquire);
    fences.read_relaxed.push_back(&cell.initial);
  }
}

void write_atomic(const Fences& fences, Cell& cell, std::memory_order order, Writing how) {
  if (const Task* task = task_with_plain_atomics())
    return own_order->write_atomic(*task, place_of_atomic(cell), order, how);
  if (!is_on()) return;
  if (how == Writing::store && releases(order)) {
    // A store replaces what earlier ones released, where an update adds to it.
    __tsan_atomic64_store(&cell.initial, cell.initial, __ATOMIC_RELEASE);
  } else if (releases(order) || fences.has_released) {
    __tsan_release(&cell.initial);
  }
}

void fence(Fences& fences, std::memory_order order) {
  if (const Task* task = task_with_plain_atomics()) return own_order->fence(*task, order);
  if (!is_on()) return;
  fences.has_released = fences.has_released || releases(order);
  if (!acquires(order)) return;
  for (const Word* place : std::exchange(fences.read_relaxed, {})) __tsan_acquire(place);
}

Thread::Thread(Kind kind) : kind_(kind) {
  if (!is_on()) return;
  handle_ = kind == Kind::current ? __tsan_get_current_fiber() : __tsan_create_fiber(0);
  // Each fiber has its own errno, at one address.
  if (kind == Kind::current) AnnotateBenignRaceSized(__FILE__, __LINE__, &errno, sizeof errno, "errno");
}

Thread::~Thread() {
  if (handle_ != nullptr && kind_ == Kind::fresh) __tsan_destroy_fiber(handle_);
}

void Thread::renew() {
  if (handle_ != nullptr) __tsan_destroy_fiber(std::exchange(handle_, __tsan_create_fiber(0)));
}

// A fiber that is destroyed must not be hiding its accesses, so none does while it is parked.
void Thread::switch_to(Ordering ordering) const {
  switch_code(Code::ours);
  hide(false);
  __tsan_release(&all_fibers);
  __tsan_switch_to_fiber(handle_, ordering == Ordering::none ? switch_without_sync : 0);
}

void Thread::arrive() { hide(true); }

void catch_up() {
  if (is_on()) __tsan_acquire(&all_fibers);
}

}  // namespace eggshell::detail::tsan

extern "C" {

// ThreadSanitizer calls this with its locks held, so the race is only noted here. `switch_code` flags it.
void __tsan_on_report(void* report) {
  using namespace eggshell::detail::tsan;
  if (eggshell::detail::Runtime::active() == nullptr || race_is_pending) return;
  const char* kind = nullptr;
  std::array<int, 7> counts{};
  std::uintptr_t unused = 0;
  __tsan_get_report_data(report, &kind, counts.data(), &counts[1], &counts[2], &counts[3], &counts[4], &counts[5],
                         &counts[6], &unused, 1);
  race_is_pending = counts[2] != 0;
  racing = {};
  for (std::size_t side = 0; side < std::min(racing.size(), static_cast<std::size_t>(counts[2])); ++side) {
    int thread = 0;
    int size = 0;
    int writes = 0;
    int is_atomic = 0;
    __tsan_get_report_mop(report, side, &thread, &unused, &size, &writes, &is_atomic, racing[side].stack.data(),
                          racing[side].stack.size());
    racing[side].writes = writes != 0;
  }
}

// Shrinking needs a race to be reported each time that it happens, and a crash is put into words in its handler.
[[gnu::weak]] const char* __tsan_default_options() {
  return "suppress_equal_stacks=0:suppress_equal_addresses=0:report_signal_unsafe=0";
}
}
