#include "unmodified/posix/process.hpp"

#include <sys/single_threaded.h>
#include <sys/stat.h>

#include "base/reset.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/unseen.hpp"

extern "C" {
/// The linker is told to require this symbol, which pulls in the whole library.
extern const char eggshell_posix_anchor = 0;
}

namespace eggshell::detail::posix {
namespace {

/// Handles are the same in every run, so that a program that orders its threads by them replays.
constexpr pthread_t first_handle = 0x7E66'0000'0000;
constexpr pthread_t handle_spacing = 0x1000;

/// A child process may be about to answer, which virtual time would not wait for.
constexpr std::chrono::milliseconds wait_before_a_timer{50};

[[gnu::constructor(101)]] void install_process() {
  if (Boundary::installed == nullptr) Boundary::installed = new Process;
}

}  // namespace

std::uint64_t count_real_threads() {
  struct stat status{};
  return stat("/proc/self/task", &status) == 0 && status.st_nlink > 2 ? status.st_nlink - 2 : 0;
}

void Process::prepare(const std::function<void()>& test, const Rules& rules) {
  if (tsan::is_on()) {
    throw std::invalid_argument(
        "eggshell::posix cannot be linked with ThreadSanitizer's runtime: both take over the threads. Compile with "
        "-fsanitize=thread, and link in a separate step without it");
  }
  // Libraries skip their atomics while this is set.
  __libc_single_threaded = 0;
  home_ = entered_ = TlsBlock::home();
  // Changing blocks takes a system call on some machines, and a fiber already keeps errno and exceptions apart.
  has_own_blocks_ = replaces_memory || MemoryWatch::installed != nullptr || TlsBlock::has_foreign_variables();
  modules_ = TlsBlock::count_modules();
  LibcVariables::prepare();
  descriptors.note_inherited();
  lifetimes.prepare();
  if (!replaces_memory) signals.actions.note_initial();
  had_other_threads_ = count_real_threads() > 1;
  prepare_unseen_effects();
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->prepare(test, rules);
}

void Process::begin_run(Runtime& runtime) {
  runtime_ = &runtime;
  thread_count_ = 0;
  MemoryNames::begin_run(runtime);
  objects.clear();
  lifetimes.begin_run(runtime);
  descriptors.begin_run();
  signals.begin_run(replaces_memory);
  children.begin_run();
  next_stack = {};
  has_stream_lock = false;
  is_exiting = false;
  exit_record.reset();
  has_robust_mutex = false;
  random_draws = 0;
}

void Process::begin_task(Task& task) {
  if (thread_count_++ == threads_.size()) threads_.push_back(std::make_unique<Thread>());
  Thread& thread = thread_of(task);
  static_cast<ThreadLife&>(thread) = fresh_life_;
  thread.task = &task;
  thread.end = &task.ended;
  thread.handle = task.depth == 0 ? pthread_self() : first_handle + task.birth * handle_spacing;
  thread.specifics.clear();
  thread.local_destructors.clear();
  thread.scheduling = task.depth == 0 ? default_value<SchedulingRequests> : thread_of(runtime_->current()).scheduling;
  give_stack(thread);
  if (!has_own_blocks_) {
    thread.storage = home_;
  } else if (replaces_memory) {
    thread.storage = task.depth == 0 ? home_ : TlsBlock::allocate();
  } else if (thread.storage && thread.storage != home_) {
    thread.storage.reset();
  } else {
    thread.storage = TlsBlock::allocate();
  }
  signals.begin_thread(thread);
  audit.begin_thread(task);
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->begin_thread(task);
}

void Process::give_stack(Thread& thread) {
  // Nothing would catch an overflow of the program's own memory by our frames.
  constexpr std::size_t least_borrowed_size = std::size_t{64} << 10U;
  const StackRequest& asked = thread.stack = std::exchange(next_stack, {});
  Fiber& fiber = *thread.task->fiber;
  if (asked.memory != nullptr && asked.size >= least_borrowed_size)
    return fiber.borrow_stack({asked.memory, asked.size});
  // AddressSanitizer writes its reports on the thread's stack.
  const bool needs_more = __asan_unpoison_memory_region != nullptr && asked.size < runtime_->rules().stack_size;
  fiber.resize_stack(needs_more ? 0 : asked.size);
}

void Process::switch_to(const Task* next) {
  Thread* thread = next != nullptr ? &thread_of(*next) : nullptr;
  const TlsBlock wanted = thread != nullptr ? thread->storage : home_;
  if (wanted != entered_) (entered_ = wanted).enter();
  LibcVariables& variables = thread != nullptr ? thread->libc : searchs_variables_;
  const bool starts = thread != nullptr && !std::exchange(thread->has_run, true);
  if (!starts && has_own_blocks_) return;
  const LibcVariables present = LibcVariables::of_running_thread();
  if (!has_own_blocks_) *std::exchange(loaded_variables_, &variables) = present;
  // Main goes on in the locale of the OS thread. Under the rules of release 0.1, so do the others.
  if (starts && present.locale != variables.locale &&
      (next->depth == 0 || !runtime_->applies(Extension::libc_per_thread)))
    variables.locale = present.locale;
  variables.replace(present);
}

void Process::end_task(Task& task) {
  Thread& thread = thread_of(task);
  if (forking_thread() != nullptr) end_child(thread);
  if (runtime_->is_unwinding()) return;
  if (!thread.local_destructors.empty() || !thread.specifics.empty()) {
    const tsan::ObserveScope observed;
    destroy_thread_locals(thread);
    destroy_specifics(thread);
  }
  signals.end_thread(thread);
  if (has_robust_mutex) abandon_robust_mutexes(task);
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->end_thread(task);
  // The next task to get this stack gives its objects other keys.
  const std::span<std::byte> stack = task.fiber->stack();
  if (runtime_->state().is_on()) remove_from_state({address_of(stack.data()), stack.size()});
}

void Process::forget_objects_in(AddressRange memory) {
  // This comes before the call of `free`, which would no longer find the objects.
  lifetimes.note_free(memory);
  remove_from_state(memory);
}

void Process::remove_from_state(AddressRange memory) {
  for (Object& object : objects) {
    if (memory.contains(object.address)) remove_from_state(object);
  }
}

// An object that a task still waits at stays, since that task may yet change it.
void Process::remove_from_state(Object& object) {
  if (object.kind == nullptr || object.cell.visitors != 0) return;
  object.kind = nullptr;
  if (object.is_enrolled) {
    runtime_->state().remove_cell(object.cell, object.cell.key, object.cell.word);
  } else {
    runtime_->state().change_cell(object.cell, object.cell.initial);
  }
}

// A key should be the same in every run and, for the graph search, whichever task meets the object first. The address
// serves if memory is restored between runs. Otherwise a heap address differs from run to run, so the object is named
// by the task that meets it first.
Key Process::key_for(Object& object) {
  if (replaces_memory) return Key{combine(object.address, address_of(object.kind))};
  if (runtime_->state().is_on()) {
    const Word name = fixed_name_of(object.address, runtime_->live_tasks());
    if (name != 0 || object.address == 0) return Key{combine(name, address_of(object.kind))};
  }
  object.is_enrolled = true;
  return runtime_->state().make_key(runtime_->current());
}

Thread* Process::find(pthread_t handle) {
  const std::size_t birth = handle == threads_.front()->handle ? 0 : (handle - first_handle) / handle_spacing;
  return birth < thread_count_ && threads_[birth]->handle == handle ? threads_[birth].get() : nullptr;
}

Object& Process::renew(std::uintptr_t address, const char* kind, Word first) {
  if (runtime_->state().is_on()) {
    if (Object* old = objects.find(address, kind)) remove_from_state(*old);
  }
  Object& object = objects.add(address, kind);
  Cell& cell = object.cell;
  cell.initial = first;
  cell.run = RunStamp::none;
  cell.name = anonymous(kind);
  cell.key = key_for(object);
  if (object.lifetime_key == Key::none) object.lifetime_key = Key{combine(raw(cell.key), 1)};
  runtime_->adopt(cell);
  if (object.is_enrolled) runtime_->state().add_cell(cell);
  if (MemoryNames::active != nullptr) name(object);
  return object;
}

void Process::name(Object& object) {
  const tsan::IgnoreScope ignored;
  if (std::string found = MemoryNames::active->name_of(object.address); !found.empty())
    object.cell.name = MemoryNames::keep(std::move(found));
}

void Process::stir() {
  children.let_run(*runtime_);
  if (descriptors.waiters == 0) return;
  descriptors.fire_timers(runtime_->timers().now());
  for (const auto& thread : threads()) {
    if (!thread->awaited.empty() && poll(thread->awaited.data(), thread->awaited.size(), 0) > 0)
      runtime_->set(thread->news, 1);
  }
}

// Called when no task can move. Before that counts as a deadlock or lets a timer fire, this waits a while for input
// from outside the program. It returns a reason if the run can have no verdict.
std::string Process::look_outside(bool has_timers) {
  const bool awaits_signal = signals.actions.listens() && Children::exist();
  if (signals.wake_for_arrivals() || (has_timers && descriptors.waiters == 0 && !awaits_signal)) return {};
  // stdio writes without calling the intercepted functions, so a descriptor may have become ready unnoticed.
  stir();
  const auto is_ready = [](const auto& thread) { return thread->task->is_ready(); };
  if (std::ranges::any_of(threads(), is_ready) || runtime_->live_tasks().empty()) return {};

  const bool has_child = Children::exist();
  if (has_timers && !has_child) return {};
  std::vector<pollfd> outside;
  const char* call = nullptr;
  for (const auto& thread : threads()) {
    const auto is_outside = [&](const pollfd& each) { return has_child || !descriptors.is_private(each.fd); };
    const std::size_t known = outside.size();
    std::ranges::copy_if(thread->awaited, std::back_inserter(outside), is_outside);
    if (thread->blocked_in != nullptr && (thread->awaited.empty() || outside.size() != known))
      call = thread->blocked_in;
  }
  // An alarm often guards against a child that hangs, and must not fire for one that is only slow.
  const bool only_alarms = std::ranges::none_of(
      runtime_->live_tasks(), [&](const Task* task) { return task->has_timeout && task != signals.timers.task(); });
  const bool is_brief = has_timers && (signals.timers.task() == nullptr || !only_alarms || outside.empty());
  const auto limit = is_brief ? wait_before_a_timer : runtime_->rules().patience / 2;
  if (awaits_signal) SignalActions::await_arrival(outside, limit);
  if (!outside.empty() && poll(outside.data(), outside.size(), awaits_signal ? 0 : static_cast<int>(limit.count())) > 0)
    stir();
  if (signals.wake_for_arrivals()) return {};
  if (has_timers || std::ranges::any_of(threads(), is_ready)) return {};
  if (call != nullptr) {
    return "every thread waits, and one is blocked in " + std::string(call) +
           " for something outside the program, which is not under control";
  }
  return has_child ? "every thread waits, perhaps for a child process, which is not under control"
                   : signals.describe_outside_wait();
}

bool Process::has_escaped_thread() {
  const auto started_one = [](const auto& thread) { return thread->storage.has_started_a_thread(); };
  // Counting costs as much as a whole run in process, so there it is kept for runs that did not end well.
  const bool counts = !had_other_threads_ && (replaces_memory || !runtime_->live_tasks().empty());
  return std::ranges::any_of(threads(), started_one) || (counts && count_real_threads() > 1);
}

std::string Process::end_run() {
  signals.actions.restore_kernel();
  if (std::string reason = children.doubt_about(*runtime_); !reason.empty()) return reason;
  if (!has_own_blocks_ && TlsBlock::count_modules() != modules_ && TlsBlock::has_foreign_variables())
    return "the test loads a library that has thread-local variables. Load it before the test";
  if (!has_escaped_thread()) return {};
  return "a thread escaped control: it was started other than through pthread_create, as libc does for timers and "
         "asynchronous I/O";
}

std::string Process::blind_spots(Facts facts) const {
  if (MemoryWatch::installed != nullptr) return MemoryWatch::installed->blind_spots(facts);
  return "Atomics and plain memory accesses were not visible, so no switch was tried at them. " +
         std::string(replaces_memory ? "Rebuild with -fsanitize=thread" : "Link with eggshell::instrumented") +
         " to include them.";
}

bool Process::allows_proof(Facts facts) const {
  return MemoryWatch::installed != nullptr && MemoryWatch::installed->allows_proof(facts);
}

void Process::explain(Tracer& tracer) const {
  if (!exit_record) return;
  const auto& [task, step, how] = *exit_record;
  tracer.record.causes.push_back("The process was exiting: " + tracer.of(*task) + ' ' + how +
                                 (step == 0 ? "" : " in step " + std::to_string(step)) +
                                 ". Exit handlers and the destructors of statics run while any other threads go on.");
}

bool Process::is_in_system_call(const ucontext_t& interrupted) const {
  // A call that will be restarted has been wound back to its instruction.
  const auto* next = reinterpret_cast<const char*>(interrupted.uc_mcontext.gregs[REG_RIP]);
  constexpr std::string_view instruction = "\x0F\x05";
  const bool was_ended = interrupted.uc_mcontext.gregs[REG_RAX] == -EINTR;
  return std::string_view(was_ended ? next - instruction.size() : next, instruction.size()) == instruction;
}

std::string Process::describe_hang(const ucontext_t& interrupted) const {
  Tracer* names = runtime_->tracer();
  const std::string who = names != nullptr ? names->of(runtime_->current()) : "a thread";
  if (is_in_system_call(interrupted)) {
    const std::string call = find_library_call();
    return who + " is blocked in " + (call.empty() ? "a system call" : call) + Tracer::aside_from_stack() +
           ", which is not under control, so no other thread could run";
  }
  const char* cure = MemoryWatch::installed != nullptr ? "Rebuild the code that it is in with -fsanitize=thread too"
                     : replaces_memory                 ? "Rebuild with -fsanitize=thread to make those visible"
                                                       : "Rebuild with eggshell::instrumented to make those visible";
  return who + " ran for " + Tracer::of(runtime_->rules().patience) + " with no call that can be seen" +
         Tracer::aside_from_stack() + ": it spins on an atomic or on plain data, or it computes for that long. " + cure;
}

}  // namespace eggshell::detail::posix
