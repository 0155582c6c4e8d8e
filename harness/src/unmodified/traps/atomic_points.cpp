#include "unmodified/traps/atomic_points.hpp"

#include <bit>

#include "base/source_frames.hpp"
#include "unmodified/instrumented/hooks.hpp"

namespace eggshell::detail::traps {
namespace {

constexpr const char* trapped_kind = "atomic";
constexpr std::uint16_t private_changes_in_full = 32;
constexpr std::uint16_t private_thinning = 61;
constexpr std::uint32_t passes_before_dropping = 10'000;

/// Who has used an object in this run. It is kept in `Object::extra`.
struct Usage {
  static constexpr std::uint16_t nobody = 0;
  static constexpr std::uint16_t several = 0xFFFF;

  std::uint16_t user;
  /// How many operations in a row have changed the value.
  std::uint16_t changes;
};

/// Notes the task's use of the object, and returns whether it needs no scheduling point.
bool is_private_use(posix::Object& object, const Task& task) {
  auto usage = std::bit_cast<Usage>(object.extra);
  const auto self = static_cast<std::uint16_t>(std::min<std::uint32_t>(task.birth + 1, Usage::several));
  usage.user = usage.user == Usage::nobody || usage.user == self ? self : Usage::several;
  object.extra = std::bit_cast<std::uint32_t>(usage);
  return usage.user != Usage::several && usage.changes > private_changes_in_full &&
         usage.changes % private_thinning != 0;
}

/// An operation that changes nothing may be part of a spin, whose next round must be a point.
void count_change(posix::Object& object, bool has_changed) {
  auto usage = std::bit_cast<Usage>(object.extra);
  usage.changes = has_changed ? static_cast<std::uint16_t>(usage.changes + 1) : 0;
  object.extra = std::bit_cast<std::uint32_t>(usage);
}

bool is_running_in_semaphore() {
  constexpr std::size_t innermost = 12;
  const std::vector<std::uintptr_t> stack = capture_stack();
  for (const std::uintptr_t address : std::span(stack).first(std::min(innermost, stack.size()))) {
    for (const SourceFrame& frame : source_frames_at(address)) {
      if (frame.function.find("std::__atomic_semaphore") != std::string::npos ||
          frame.file.ends_with("/semaphore_base.h"))
        return true;
    }
  }
  return false;
}

}  // namespace

void AtomicPoints::begin_thread() {
  for (const PatchId patch : counted_) passed_over_[raw(patch)] = 0;
  counted_.clear();
  patches_->resume_all();
}

void AtomicPoints::before(PatchId patch, const Registers& registers) {
  const TrapSite& site = patches_->site(patch);
  const AddressRange memory{site.operand.address(registers), site.operand.size};
  // A bad address faults here, where the stack can be unwound, and not in the stub.
  Pending next{memory, load_bytes(memory.start, memory.size)};
  Runtime& runtime = *Runtime::active();
  // The lasso search guesses states from the stacks, and the registers that the trampoline saves would tell them apart.
  if (runtime.live_tasks().size() > 1 && !runtime.has(Extension::lasso_scheduling) &&
      runtime.applies(Extension::trapped_atomics)) {
    const posix::Call call;
    runtime.saw(Fact::trapped_atomics);
    next.object = &call.process.object(memory.start, trapped_kind);
    instrumented::mirror(call, next.object->cell, next.found);
    const auto operations = call.self.operations;
    if (!is_private_use(*next.object, call.self) || runtime.has(Extension::every_point))
      call.point(site.kind == TrapKind::update ? OpKind::update : OpKind::compare_exchange, next.object->cell);
    next.is_point = call.self.operations != operations;
  }
  next.found = load_bytes(memory.start, memory.size);
  pending_ = next;
}

void AtomicPoints::after(PatchId patch) {
  const Pending done = std::exchange(pending_, {});
  if (done.object == nullptr) return pass_over(patch, true);
  const Word left = load_bytes(done.memory.start, done.memory.size);
  const bool has_changed = left != done.found;
  count_change(*done.object, has_changed);
  if (!done.is_point && has_changed) pass_over(patch, false);

  const posix::Call call;
  instrumented::mirror(call, done.object->cell, done.found);
  call.runtime.set(done.object->cell, instrumented::word_for(call, left));
  call.tell(instrumented::word_for(call, done.found));
  if (!done.is_point) return;
  if (call.runtime.tracer() != nullptr) trace(call, patches_->site(patch), done, left);
  if (has_changed) call.point_after_publishing();
}

void AtomicPoints::pass_over(PatchId patch, bool is_alone) {
  const tsan::IgnoreScope ignored;
  const std::uint32_t passes = ++passed_over_[raw(patch)];
  if (passes == 1) counted_.push_back(patch);
  if (passes != passes_before_dropping) return;
  patches_->suspend(patch);
  if (!is_alone) *has_dropped_a_site_.as<bool>() = true;
}

void AtomicPoints::trace(const posix::Call& call, const TrapSite& site, const Pending& done, Word left) {
  call.runtime.note([&](Tracer& /*names*/) {
    const auto text = [&](Word value) { return instrumented::value_text(value, done.memory.size); };
    const std::string before = text(done.found);
    return left == done.found ? "it is " + before : "it was " + before + ", and becomes " + text(left);
  });
  if (call.runtime.tracer()->muted) return;
  if (site.kind == TrapKind::compare_exchange && done.memory.size == sizeof(int))
    failed_swaps_.insert_or_assign(&call.self,
                                   FailedSwap{done.memory, left == done.found && is_running_in_semaphore()});
}

void AtomicPoints::explain(const Runtime& runtime, Tracer& tracer) const {
  for (const Task* task : runtime.live_tasks()) {
    const auto swap = failed_swaps_.find(task);
    if (swap == failed_swaps_.end() || !swap->second.is_in_semaphore) continue;
    if (task->pending == nullptr || task->pending->kind != OpKind::wait || task->is_ready()) continue;
    const AddressRange counter = swap->second.memory;
    const auto is_awaited = [&](const posix::Object& object) {
      return object.address == counter.start && &object.cell == task->pending->cell;
    };
    posix::Objects& objects = posix::Process::get().objects;
    if (std::none_of(objects.begin(), objects.end(), is_awaited) || load_bytes(counter.start, counter.size) == 0)
      continue;
    tracer.record.causes.push_back(
        "The fault lies inside the standard library: " + tracer.of(*task) +
        " sleeps in std::counting_semaphore although its count is positive. libstdc++ went to sleep on a stale count "
        "after a compare-and-swap had failed, and so lost the wake-up.");
  }
}

}  // namespace eggshell::detail::traps
