#include "unmodified/instrumented/race_detector.hpp"

#include <cstring>

#include "unmodified/posix/process.hpp"
#include "unmodified/posix/unseen.hpp"

namespace eggshell::detail::instrumented {
namespace {

/// Only this much of a freed block is marked as freed, as in ThreadSanitizer.
constexpr std::size_t most_freed_bytes = 1024;
/// The allocator gives a block of this size back to the kernel, which may use the addresses for anything.
constexpr std::size_t smallest_unmapped_block = std::size_t{128} << 10U;

/// Whether the block holds a thrown C++ object. libstdc++ frees it when a count that cannot be seen reaches zero.
/// The mark is erased, or the next owner of the memory would be taken for an exception too.
bool take_exception_mark(AddressRange block) {
  // The place and the value of `exception_class` in the Itanium ABI's header: "GNUCC++" and a zero.
  constexpr std::size_t offset = 96;
  constexpr std::uint64_t gnu_cpp = 0x474E'5543'432B'2B00;
  std::uint64_t found = 0;
  if (block.size >= offset + sizeof found)
    std::memcpy(&found, reinterpret_cast<const std::byte*>(block.start + offset), sizeof found);
  if (found != gnu_cpp) return false;
  std::memset(reinterpret_cast<std::byte*>(block.start + offset), 0, sizeof found);
  return true;
}

}  // namespace

void RaceDetector::prepare() {
  modules_.refresh();
  suppressions_ = Suppressions::of_program();
  known_races_.clear();
}

void RaceDetector::begin_run(Runtime& runtime) {
  runtime_ = &runtime;
  runtime.saw(Fact::race_detection);
  history_.clear();
  is_busy_ = false;
  thread_count_ = 0;
  benign_in_run_.clear();
  if (depot_.is_half_full()) {
    depot_.clear();
    known_races_.clear();
  }
  if (runtime.tracer() != nullptr) reporter_.begin_run();
  tsan::own_order = &runtime.order();
}

void RaceDetector::begin_thread(const Task& task) {
  Runtime& runtime = *Runtime::active();
  const bool is_main = task.depth == 0;
  if (is_main && (runtime.setup().races != nullptr || runtime.rules().wanted_race != RaceId::none)) begin_run(runtime);
  if (tsan::own_order == nullptr) return;
  if (runtime.weak_memory() == nullptr) runtime.order().begin_task(task, is_main ? nullptr : &runtime.current());
  if (thread_count_++ == threads_.size()) threads_.emplace_back();
  ThreadRecord& thread = threads_[task.birth];
  thread.calls.clear();
  thread.ignoring = 0;
  thread.start = is_main ? StackId::empty : running().calls.callers(depot_);
  const std::span<std::byte> stack = task.fiber->stack();
  const AddressRange memory{posix::address_of(stack.data()), stack.size()};
  history_.forget(memory);
  runtime.order().forget(memory);
}

void RaceDetector::enter_function(std::uintptr_t return_address, std::uintptr_t stack_pointer) {
  const tsan::IgnoreScope ignored;
  running().calls.enter(return_address, stack_pointer);
}

void RaceDetector::leave_function(std::uintptr_t stack_pointer) {
  const tsan::IgnoreScope ignored;
  running().calls.leave(stack_pointer);
}

bool RaceDetector::is_checked_caller(CodePlace caller) const {
  const Module* module = modules_.at(raw(caller));
  return module == nullptr || module->kind != ModuleKind::c_library;
}

StackId RaceDetector::walk_stack(CodePlace place) {
  walker_.walk(runtime_->current().fiber->stack(), frames_);
  const auto inner = std::ranges::find(frames_, raw(place), &StackFrame::return_address);
  StackId stack = StackId::empty;
  for (auto frame = frames_.end(); frame != (inner == frames_.end() ? frames_.begin() : inner + 1);)
    stack = depot_.push(stack, (--frame)->return_address);
  return stack;
}

RecordedAccess RaceDetector::record_of(AccessKind kind, CodePlace place, StackId callers) {
  const std::uint32_t birth = runtime_->current().birth;
  const ContextId context = runtime_->tracer() != nullptr ? reporter_.present_context(*runtime_) : ContextId::none;
  return {place, callers, context, {birth, runtime_->order().clock_of(birth)[birth]}, kind};
}

void RaceDetector::add(AddressRange memory, const RecordedAccess& access) {
  const auto report = [&](const RecordedAccess& earlier, std::uintptr_t address) { on_race(earlier, access, address); };
  const auto on_each = callback<void(const RecordedAccess&, std::uintptr_t)>(report);
  const VectorClock& now = runtime_->order().clock_of(access.epoch.task);
  is_busy_ = true;
  if (access.kind == AccessKind::free) {
    history_.check_write(memory, now, on_each);
    history_.forget(memory);
    memory.size = memory.size < smallest_unmapped_block ? std::min(memory.size, most_freed_bytes) : 0;
  }
  history_.add(memory, access, now, on_each);
  is_busy_ = false;
}

void RaceDetector::access(AddressRange memory, AccessKind kind, CodePlace place) {
  const tsan::IgnoreScope ignored;
  if (checks_accesses()) add(memory, record_of(kind, place, running().calls.callers(depot_)));
}

void RaceDetector::access_for(AddressRange memory, AccessKind kind, CodePlace caller) {
  const tsan::IgnoreScope ignored;
  if (!checks_accesses() || !is_checked_caller(caller)) return;
  // The shadow stack knows only rebuilt functions. An executable that links the library also has code of ours.
  const Module* module = modules_.at(raw(caller));
  const bool is_rebuilt = module != nullptr && module->kind == ModuleKind::rebuilt &&
                          (kind != AccessKind::free || posix::Process::get().replaces_memory);
  add(memory, record_of(kind, caller, is_rebuilt ? running().calls.callers(depot_) : walk_stack(caller)));
}

void RaceDetector::access_for_caller(AddressRange memory, AccessKind kind) {
  const tsan::IgnoreScope ignored;
  if (!checks_accesses()) return;
  walker_.walk(runtime_->current().fiber->stack(), frames_);
  // In an executable that links the library this finds a frame of ours, which a report leaves out.
  const auto outside =
      std::ranges::find_if(frames_.begin() + (frames_.empty() ? 0 : 1), frames_.end(), [&](const StackFrame& frame) {
        const Module* module = modules_.at(frame.return_address);
        return module == nullptr || module->kind != ModuleKind::harness;
      });
  if (outside == frames_.end()) return;
  const CodePlace caller{outside->return_address};
  if (is_checked_caller(caller)) add(memory, record_of(kind, caller, walk_stack(caller)));
}

void RaceDetector::change_primitive(AddressRange bytes) {
  const tsan::IgnoreScope ignored;
  if (checks_accesses()) add(bytes, record_of(AccessKind::atomic_write, CodePlace::none, StackId::empty));
}

void RaceDetector::note_allocation(AddressRange block) {
  if (tsan::own_order == nullptr || is_busy_) return;
  const bool is_programs = posix::is_controlled();
  const tsan::IgnoreScope ignored;
  history_.forget(block);
  if (!is_programs) return;
  std::erase_if(benign_in_run_, [&](AddressRange benign) { return block.contains(benign.start); });
  if (runtime_->tracer() != nullptr) reporter_.note_allocation(block, walk_stack(CodePlace::none), *runtime_);
}

void RaceDetector::note_free(AddressRange block, CodePlace caller) {
  if (tsan::own_order == nullptr) return;
  const tsan::IgnoreScope ignored;
  if (!take_exception_mark(block)) access_for(block, AccessKind::free, caller);
}

void RaceDetector::begin_ignoring() {
  const tsan::IgnoreScope ignored;
  runtime_->saw(Fact::unseen_effect);
  ++running().ignoring;
}

void RaceDetector::end_ignoring() {
  const tsan::IgnoreScope ignored;
  if (running().ignoring != 0) --running().ignoring;
}

void RaceDetector::allow_races_in(AddressRange memory) {
  const tsan::IgnoreScope ignored;
  const bool is_lasting = Runtime::active() == nullptr || modules_.at(memory.start) != nullptr;
  std::vector<AddressRange>& list = is_lasting ? benign_statics_ : benign_in_run_;
  const auto is_same = [&](AddressRange known) { return known.start == memory.start && known.size == memory.size; };
  if (std::ranges::none_of(list, is_same)) list.push_back(memory);
}

Race RaceDetector::race_of(const RecordedAccess& earlier, const RecordedAccess& later, std::uintptr_t address) const {
  const auto side_of = [&](const RecordedAccess& access) {
    std::vector<std::uintptr_t> own{raw(access.place)};
    depot_.append_to(own, access.callers);
    std::vector<std::uintptr_t> start;
    depot_.append_to(start, threads_[access.epoch.task].start);
    return RaceSide{access, frames_of(own, modules_), frames_of(start, modules_)};
  };
  return {side_of(earlier), side_of(later), address};
}

RaceId RaceDetector::identify(const RecordedAccess& earlier, const RecordedAccess& later, std::uintptr_t address) {
  const auto has_address = [&](AddressRange benign) { return benign.contains(address); };
  if (std::ranges::any_of(benign_statics_, has_address) || std::ranges::any_of(benign_in_run_, has_address))
    return RaceId::none;
  const RaceKey key{earlier.place,
                    earlier.callers,
                    threads_[earlier.epoch.task].start,
                    later.place,
                    later.callers,
                    threads_[later.epoch.task].start,
                    modules_.at(address) != nullptr ? address : 0};
  if (const auto known = known_races_.find(key); known != known_races_.end()) return known->second;
  const Race race = race_of(earlier, later, address);
  const bool is_excused = is_inside_standard_library(race, modules_) || is_suppressed(race, suppressions_);
  return known_races_[key] = is_excused ? RaceId::none : identity_of(race, modules_);
}

void RaceDetector::on_race(const RecordedAccess& earlier, const RecordedAccess& later, std::uintptr_t address) {
  // What follows a failure is no counterexample of its own.
  if (runtime_->is_failing()) return;
  // Only `change_primitive` records an access with no place.
  if (earlier.place == CodePlace::none || later.place == CodePlace::none)
    return posix::note_unseen(posix::Unseen::lock_bytes);
  const int saved_error = errno;
  RaceId id = RaceId::none;
  const auto sight = [&]() -> std::optional<RaceSighting> {
    id = identify(earlier, later, address);
    // An excused race still lets one thread affect another where dpor does not look.
    if (id == RaceId::none) runtime_->saw(Fact::unseen_effect);
    if (id == RaceId::none) return std::nullopt;
    return RaceSighting{id, {modules_.offset_of(raw(earlier.place)), modules_.offset_of(raw(later.place))}};
  };
  if (RaceSink* sink = runtime_->setup().races) {
    sink->on_race(callback<std::optional<RaceSighting>()>(sight));
  } else {
    sight();
  }
  errno = saved_error;
  if (id == RaceId::none || id != runtime_->rules().wanted_race) return;
  runtime_->flag(property::race,
                 [&](Tracer& /*names*/) { return reporter_.describe(race_of(earlier, later, address), *runtime_); });
  // The run ends before the access, which could crash or hang.
  runtime_->escape();
}

}  // namespace eggshell::detail::instrumented
