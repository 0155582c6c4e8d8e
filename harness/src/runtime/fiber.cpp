// Stacks, and what the sanitizers must be told about a switch between them.

#include "runtime/fiber.hpp"

#include <cxxabi.h>
#include <sys/mman.h>

#include <cerrno>
#include <unordered_map>
#include <utility>

#include "base/sanitizers.hpp"
#include "base/thread_state.hpp"
#include "runtime/boundary.hpp"

namespace eggshell::detail {
namespace {

// Wide enough that a large frame does not step over it.
constexpr std::size_t guard_size = std::size_t{1} << 20U;
constexpr std::size_t page_size = 4096;
constexpr std::size_t stagger = 704;
// The scheduler and the search run on the stack of the task that parks.
constexpr std::size_t room_for_our_frames = std::size_t{32} << 10U;
// Under ThreadSanitizer, fibers are reused within a run once this many have been set aside.
constexpr std::size_t most_spent_fibers = 200;

/// Whether all of the process's memory but ours is restored before each run. AddressSanitizer's state is part of it.
bool is_sanitizer_restored() { return Boundary::installed != nullptr && Boundary::installed->replaces_memory; }

/// Where to keep a suspended fiber's fake stack, on which AddressSanitizer puts locals to find a use after return. It
/// is the fiber's `own` member, unless fake stacks last for only one run while the fiber lives on.
std::byte*& fake_stack_slot(std::byte*& own) {
  if (!is_sanitizer_restored()) return own;
  static auto& slots = *new std::unordered_map<std::byte**, std::byte*>;
  static constinit std::uint64_t run = 0;
  if (std::exchange(run, thread_state.runs_begun) != thread_state.runs_begun) slots.clear();
  return slots[&own];
}

}  // namespace

Fiber::Fiber(tsan::Thread::Kind kind)
    : thread_exceptions_(reinterpret_cast<Exceptions*>(abi::__cxa_get_globals())),
      thread_errno_(&errno),
      is_sanitized_(tsan::is_on() || __sanitizer_start_switch_fiber != nullptr),
      thread_(kind) {}

Fiber::Fiber(const Fiber& home, Main main, std::size_t stack_size, std::size_t serial)
    : Fiber(tsan::Thread::Kind::fresh) {
  // The task that asks for this fiber may have thread-local storage of its own.
  thread_exceptions_ = home.thread_exceptions_;
  thread_errno_ = home.thread_errno_;
  main_ = main;
  usual_size_ = nominal_size_ = stack_size;
  shift_ = serial * stagger % page_size;
  map_stack(stack_size);
  reset_context();
}

void Fiber::map_stack(std::size_t size) {
  Mapping memory(guard_size + size + page_size);
  memory.guard(guard_size);
  if (!memory_.bytes().empty()) outgrown_.push_back(std::move(memory_));
  memory_ = std::move(memory);
  forbidden_ = 0;
  stack_ = memory_.bytes().subspan(guard_size, size + shift_);
}

void Fiber::restart() {
  thread_.renew();
  if (is_borrowed_) return change_stack_size(0);
  reset_context();
}

void Fiber::change_stack_size(std::size_t size) {
  is_resized_ = size != 0;
  nominal_size_ = is_resized_ ? size : usual_size_;
  const std::size_t wanted = is_resized_ ? size + room_for_our_frames : usual_size_;
  const auto capacity = [&] { return memory_.bytes().size() - guard_size - page_size; };
  const bool grows = wanted > capacity();
  if (grows) map_stack(wanted);
  // The top stays where it is, since the fiber's outermost frames are there.
  forbid_lowest((capacity() - wanted) / page_size * page_size);
  stack_ = memory_.bytes().subspan(guard_size + forbidden_, capacity() - forbidden_ + shift_);
  if (std::exchange(is_borrowed_, false) || grows) reset_context();
}

void Fiber::forbid_lowest(std::size_t size) {
  if (size == forbidden_) return;
  const std::size_t low = std::min(size, forbidden_);
  if (mprotect(&memory_.bytes()[guard_size + low], std::max(size, forbidden_) - low,
               size > forbidden_ ? PROT_NONE : PROT_READ | PROT_WRITE) != 0)
    throw std::bad_alloc();
  forbidden_ = size;
}

void Fiber::borrow_stack(std::span<std::byte> memory) {
  is_resized_ = is_borrowed_ = true;
  stack_ = memory;
  nominal_size_ = memory.size();
  reset_context();
}

bool Fiber::lift_limit_for(std::uintptr_t address) {
  if (address - reinterpret_cast<std::uintptr_t>(&memory_.bytes()[guard_size]) >= forbidden_) return false;
  forbid_lowest(0);
  return true;
}

void Fiber::reset_context() {
  // This writes an eighth of the stack's size, which would cost far more than a run.
  if (__asan_unpoison_memory_region != nullptr && !is_sanitizer_restored())
    __asan_unpoison_memory_region(stack_.data(), stack_.size());
  fake_stack_ = nullptr;
  start_on(stack_, &Fiber::start);
}

void Fiber::start(Context& context, Context& previous) {
  auto& self = static_cast<Fiber&>(context);
  if (self.is_sanitized_) self.tell_sanitizers_of_arriving(static_cast<Fiber&>(previous));
  self.begin_afresh();
  self.main_();
}

void Fiber::switch_under_sanitizers(Fiber& next, tsan::Thread::Ordering ordering) {
  if (__sanitizer_start_switch_fiber != nullptr)
    __sanitizer_start_switch_fiber(reinterpret_cast<void**>(&fake_stack_slot(fake_stack_)), next.stack_.data(),
                                   next.stack_.size());
  if (tsan::is_on()) next.thread_.switch_to(ordering);
  tell_sanitizers_of_arriving(static_cast<Fiber&>(Context::switch_to(next)));
}

void Fiber::tell_sanitizers_of_arriving(Fiber& previous) {
  if (tsan::is_on()) tsan::Thread::arrive();
  if (__sanitizer_finish_switch_fiber == nullptr) return;
  const void* bottom = nullptr;
  std::size_t size = 0;
  __sanitizer_finish_switch_fiber(fake_stack_slot(fake_stack_), &bottom, &size);
  if (previous.stack_.empty()) previous.stack_ = {static_cast<std::byte*>(const_cast<void*>(bottom)), size};
}

bool Fiber::guard_holds(std::uintptr_t address) const {
  return address - reinterpret_cast<std::uintptr_t>(memory_.bytes().data()) < guard_size + forbidden_;
}

std::optional<std::size_t> Fiber::depth_of(std::uintptr_t address) const {
  const std::uintptr_t height = address - reinterpret_cast<std::uintptr_t>(stack_.data());
  return height < stack_.size() ? std::optional(stack_.size() - height) : std::nullopt;
}

void FiberPool::end_run() {
  if (spent_.empty()) return;
  idle_.insert(idle_.end(), spent_.begin(), spent_.end());
  spent_.clear();
}

void FiberPool::restock() {
  if (spent_.size() >= most_spent_fibers) return end_run();
  idle_.push_back(all_.emplace_back(std::make_unique<Fiber>(*home_, main_, stack_size_, all_.size())).get());
}

}  // namespace eggshell::detail
