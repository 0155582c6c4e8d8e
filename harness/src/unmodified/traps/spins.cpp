#include "unmodified/traps/spins.hpp"

#include <sys/wait.h>

#include "replay/crash_handler.hpp"
#include "unmodified/posix/call.hpp"
#include "unmodified/traps/shared_signals.hpp"
#include "unmodified/traps/simulator.hpp"

namespace eggshell::detail::traps {
namespace {

/// No loop with more instructions than this is recognised.
constexpr std::size_t longest_spin = 256;
constexpr std::size_t spin_stack_size = std::size_t{256} << 10U;
/// This tells our timers' signals from those of a replay's watchdog.
constexpr int spin_timer_mark = 1;
/// Processor time, which the kernel rounds up to its own tick.
constexpr std::chrono::nanoseconds slow_period = std::chrono::milliseconds(1);
/// Real time. A program that has spun once is likely to spin again soon.
constexpr std::chrono::nanoseconds fast_period = std::chrono::microseconds(100);
constexpr unsigned fast_ticks_after_a_spin = 40;

constexpr std::array context_slots{REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                                   REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
constexpr std::array<std::pair<bool ConditionFlags::*, std::uint64_t>, 4> flag_bits{
    {{&ConditionFlags::carry, 0x1},
     {&ConditionFlags::zero, 0x40},
     {&ConditionFlags::sign, 0x80},
     {&ConditionFlags::overflow, 0x800}}};

using SpinInputs = boost::container::static_vector<AddressRange, longest_spin>;

/// A task that yields in a spin, and the memory that would end it. It lives on that task's stack.
struct Spinner {
  [[nodiscard]] bool still_spins() const {
    return std::ranges::all_of(
        seen, [](const auto& input) { return load_bytes(input.first.start, input.first.size) == input.second; });
  }

  const Task* task;
  boost::container::static_vector<std::pair<AddressRange, std::uint64_t>, longest_spin> seen = {};
};

/// What the timer's handler works with. The program may have given signals a small stack, so none of it is local.
struct SpinWatch {
  Mapping signal_stack{spin_stack_size};
  pid_t owner = 0;
  std::optional<timer_t> fast_timer;
  unsigned fast_ticks_left = 0;
  /// The run and the step that the last tick interrupted, and how many ticks that step has had.
  std::pair<RunStamp, std::uint32_t> last_step;
  unsigned ticks_in_step = 0;

  std::optional<Simulator> simulator;
  MachineState checkpoint;
  /// Where the spin that was just found is left, and what it reads.
  MachineState head;
  SpinInputs inputs;
  std::vector<const Spinner*> spinners;
};
constinit SpinWatch* spin_watch = nullptr;

MachineState state_of(const mcontext_t& context) {
  MachineState state;
  state.next = static_cast<std::uintptr_t>(context.gregs[REG_RIP]);
  for (std::size_t index = 0; index < context_slots.size(); ++index)
    state.registers.values[index] = static_cast<std::uint64_t>(context.gregs[context_slots[index]]);
  for (const auto& [flag, bit] : flag_bits)
    state.flags.*flag = (static_cast<std::uint64_t>(context.gregs[REG_EFL]) & bit) != 0;
  return state;
}

/// Makes the interrupted task enter the trampoline in this state.
void divert(mcontext_t& context, const MachineState& state) {
  for (std::size_t index = 0; index < context_slots.size(); ++index)
    context.gregs[context_slots[index]] = static_cast<greg_t>(state.registers.values[index]);
  auto flags = static_cast<std::uint64_t>(context.gregs[REG_EFL]);
  for (const auto& [flag, bit] : flag_bits) flags = state.flags.*flag ? flags | bit : flags & ~bit;
  context.gregs[REG_EFL] = static_cast<greg_t>(flags);
  for (const StackWord& word : state.written) {
    if (word.address + sizeof word.value > state.registers[Register::rsp] - red_zone)
      *reinterpret_cast<std::uint64_t*>(word.address) = word.value;
  }
  eggshell_spin_address = state.next;
  context.gregs[REG_RIP] = reinterpret_cast<greg_t>(&eggshell_spin_trampoline);
}

/// Brent's algorithm. Returns the length of the cycle that the simulator has entered, or zero.
std::size_t find_cycle(SpinWatch& watch, Simulator& simulator) {
  for (std::size_t limit = 16; limit <= longest_spin; limit *= 4) {
    watch.checkpoint = simulator.state();
    for (std::size_t length = 1; length <= limit; ++length) {
      if (!simulator.step()) return 0;
      if (simulator.state().next == watch.checkpoint.next && simulator.state() == watch.checkpoint) return length;
    }
  }
  return 0;
}

/// Orders the states of a cycle, whichever of them the timer met. The first is in the outermost function of the loop.
bool is_nearer_the_head(const MachineState& one, const MachineState& other) {
  return std::tuple(other.registers[Register::rsp], one.next, one.registers) <
         std::tuple(one.registers[Register::rsp], other.next, other.registers);
}

/// If the task spins, this sets the watch's `head` and `inputs`, and returns true.
bool find_spin(SpinWatch& watch, const mcontext_t& context, AddressRange stack) {
  Simulator& simulator = watch.simulator.emplace(state_of(context), stack);
  const std::size_t length = find_cycle(watch, simulator);
  if (length == 0) return false;
  watch.head = simulator.state();
  watch.inputs.clear();
  for (std::size_t index = 0; index < length; ++index) {
    if (!simulator.step()) return false;
    if (simulator.last_read().size != 0) watch.inputs.push_back(simulator.last_read());
    if (is_nearer_the_head(simulator.state(), watch.head)) watch.head = simulator.state();
  }
  const AddressRange dead{stack.start, watch.head.registers[Register::rsp] - red_zone - stack.start};
  const auto [first, end] =
      std::ranges::remove_if(watch.inputs, [&](AddressRange input) { return dead.contains(input.start); });
  watch.inputs.erase(first, end);
  return true;
}

/// A child process may end the spin through shared memory, in its own time.
bool may_be_ended_by_a_child() {
  siginfo_t ended{};
  return waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) == 0;
}

void set_timer(timer_t timer, std::chrono::nanoseconds first, std::chrono::nanoseconds period = {}) {
  const itimerspec times{{0, period.count()}, {0, first.count()}};
  timer_settime(timer, 0, &times, nullptr);
}

std::optional<timer_t> make_spin_timer(clockid_t clock) {
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = tick_signal;
  event.sigev_value.sival_int = spin_timer_mark;
  event._sigev_un._tid = gettid();
  timer_t timer{};
  return timer_create(clock, &event, &timer) == 0 ? std::optional(timer) : std::nullopt;
}

void look_for_spin(SpinWatch& watch, mcontext_t& context) {
  constexpr unsigned ticks_between_looks = 8;
  Runtime& runtime = *Runtime::active();
  if (!runtime.in_task() || runtime.current().fiber == nullptr) return;
  const std::pair step{runtime.stamp(), runtime.journal().length};
  watch.ticks_in_step = std::exchange(watch.last_step, step) == step ? watch.ticks_in_step + 1 : 0;
  // A long computation should not be slowed by a simulation at every tick.
  if (watch.ticks_in_step > 2 && watch.ticks_in_step % ticks_between_looks != 0) return;
  const std::span<std::byte> memory = runtime.current().fiber->stack();
  const AddressRange stack{posix::address_of(memory.data()), memory.size()};
  if (!stack.contains(static_cast<std::uintptr_t>(context.gregs[REG_RSP])) || !find_spin(watch, context, stack)) return;
  if (may_be_ended_by_a_child() || !runtime.applies(Extension::inline_calls_and_spins)) return;
  watch.fast_ticks_left = fast_ticks_after_a_spin;
  divert(context, watch.head);
}

bool on_spin_tick(const siginfo_t& signal, ucontext_t& interrupted) {
  if (signal.si_code != SI_TIMER || signal.si_value.sival_int != spin_timer_mark) return false;
  SpinWatch& watch = *spin_watch;
  const bool is_in_task = posix::is_controlled();
  const tsan::IgnoreScope ignored;
  const int error = errno;
  if (is_in_task) look_for_spin(watch, interrupted.uc_mcontext);
  if (watch.fast_timer && watch.fast_ticks_left > 0) {
    --watch.fast_ticks_left;
    set_timer(*watch.fast_timer, fast_period);
  }
  errno = error;
  return true;
}

/// Whether every task either spins or waits, and neither time nor a descriptor can change that.
bool is_everyone_stuck(const posix::Call& call) {
  const auto is_stuck = [](const Task* task) {
    const auto spinner = std::ranges::find(spin_watch->spinners, task, &Spinner::task);
    return spinner != spin_watch->spinners.end() ? (*spinner)->still_spins() : !task->is_ready();
  };
  return call.runtime.timers().empty() && call.process.descriptors.waiters == 0 &&
         std::ranges::all_of(call.runtime.live_tasks(), is_stuck);
}

[[noreturn]] void fail_as_endless_spin(const posix::Call& call) {
  if (const auto signal = call.process.signals.handled_from_outside())
    call.runtime.refuse("a thread spins, perhaps for the handler of " + posix::name_of_signal(*signal) +
                        ". Signals from outside the program are not under control");
  call.runtime.flag(property::livelock, [&](Tracer& names) {
    call.runtime.trace_waiting();
    return names.of(call.self) + " spins for ever at " + names.place_of(call.self) +
           ", and no task that can move changes what it sees";
  });
  call.runtime.escape();
}

}  // namespace

void watch_for_spins() {
  spin_watch = new SpinWatch;
  // On the task's own stack, a tick would leave bytes behind that differ from run to run.
  share_signal(tick_signal, &on_spin_tick, SA_ONSTACK);
}

void start_spin_timer() {
  SpinWatch& watch = *spin_watch;
  watch.spinners.clear();
  const stack_t stack{.ss_sp = watch.signal_stack.bytes().data(), .ss_flags = 0, .ss_size = spin_stack_size};
  sigaltstack(&stack, nullptr);
  // A forked process inherits no timers.
  if (const pid_t self = getpid(); std::exchange(watch.owner, self) == self) return;
  watch.fast_timer = make_spin_timer(CLOCK_MONOTONIC);
  if (const auto slow = make_spin_timer(CLOCK_THREAD_CPUTIME_ID)) set_timer(*slow, slow_period, slow_period);
}

void stop_fast_spin_timer() {
  SpinWatch& watch = *spin_watch;
  if (std::exchange(watch.fast_ticks_left, 0) != 0 && watch.fast_timer) set_timer(*watch.fast_timer, {});
}

void yield_while_spinning(const TrapFrame& frame) {
  // These rounds give a task that has just been woken, or a signal that is pending, its turn.
  constexpr unsigned rounds_before_livelock = 32;
  Runtime& runtime = *Runtime::active();
  Spinner self{&runtime.current()};
  {
    const tsan::IgnoreScope ignored;
    for (const AddressRange input : spin_watch->inputs)
      self.seen.emplace_back(input, load_bytes(input.start, input.size));
    spin_watch->spinners.push_back(&self);
  }
  const auto words = [] { return std::string("in a loop that waits for memory to change"); };
  const auto text = callback<std::string()>(words);
  for (unsigned stuck_rounds = 0; self.still_spins();) {
    const posix::Call call;
    stuck_rounds = is_everyone_stuck(call) ? stuck_rounds + 1 : 0;
    if (stuck_rounds == rounds_before_livelock) fail_as_endless_spin(call);
    call.process.stir();
    call.park({.kind = OpKind::yield, .text = &text});
    call.self.spin_detector.note_pause();
  }
  std::erase(spin_watch->spinners, &self);
  runtime.current().spin_detector.refresh();
  runtime.fairness().note_progress();
  eggshell_spin_address = frame.caller - 1;
}

}  // namespace eggshell::detail::traps
