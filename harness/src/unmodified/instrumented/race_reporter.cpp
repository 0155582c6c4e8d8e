#include "unmodified/instrumented/race_reporter.hpp"

#include "base/text.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::instrumented {
namespace {

constexpr std::size_t most_frames_shown = 8;

const char* verb_for(AccessKind kind) {
  constexpr std::array verbs{"atomically reads", "reads", "atomically writes", "writes", "frees"};
  return verbs.at(raw(kind));
}

/// A thread may be given its name after an access, so it is named only when the race is described.
std::string name_of(const Task* thread) {
  return thread != nullptr ? Runtime::active()->tracer()->of(*thread) : "main";
}

/// Such as "cache.cpp:12".
std::string line_of(const RaceFrame& frame) {
  if (frame.source.line != 0) return base_name(frame.source.file) + ':' + std::to_string(frame.source.line);
  return frame.module == nullptr || frame.module->path.empty() ? "" : base_name(frame.module->path);
}

/// The function as the source would name it, or words for one that has no name there.
std::string function_text(const SourceFrame& source) {
  const std::string& full = source.function;
  if (full.starts_with("operator()") || (source.is_users && full.find("}::operator()") != std::string::npos))
    return "a lambda";
  if (full.starts_with("__static_initialization") || full.starts_with("_GLOBAL__sub_I") ||
      full.starts_with("__cxx_global"))
    return "the initialisation of statics";
  std::string name = plain_name(full.c_str());
  if (constexpr std::string_view inline_namespace = "__cxx11::"; name.find(inline_namespace) != std::string::npos)
    name.erase(name.find(inline_namespace), inline_namespace.size());
  return name.empty() ? "a function" : name;
}

/// Such as "Cache::size (cache.cpp:12)".
std::string frame_text(const RaceFrame& frame) {
  const std::string line = line_of(frame);
  return function_text(frame.source) + (line.empty() ? "" : " (" + line + ')');
}

std::string aside_for(const RaceSide& side) {
  const RaceFrame& frame = side.main_frame();
  if (frame.source.line != 0) return " (" + line_of(frame) + ')';
  return frame.source.function.empty() ? "" : " (in " + plain_name(frame.source.function.c_str()) + ')';
}

/// The user's frames, and the library function that the innermost of them called.
std::string stack_text(std::span<const RaceFrame> frames) {
  std::vector<std::string> parts;
  for (const RaceFrame& frame : frames) {
    if (!frame.source.is_users) continue;
    if (parts.empty() && &frame != frames.data()) {
      const SourceFrame& callee = (&frame - 1)->source;
      if (!callee.function.empty() && callee.function.find("eggshell::detail") == std::string::npos)
        parts.push_back(function_text(callee));
    }
    parts.push_back(frame_text(frame));
    if (frame.source.function.starts_with("__static_initialization")) break;
  }
  if (parts.empty() && !frames.empty()) parts.push_back(frame_text(frames.front()));
  if (parts.size() > most_frames_shown) {
    parts.resize(most_frames_shown);
    parts.back() = "others";
  }
  return joined(parts, ", called from ");
}

}  // namespace

void RaceReporter::begin_run() {
  contexts_.assign(1, {});
  last_moment_ = {};
  allocations_.clear();
}

ContextId RaceReporter::present_context(const Runtime& runtime) {
  Tracer& names = *runtime.tracer();
  const Task& task = runtime.current();
  // A lock is taken or released only at a scheduling point, which is a step unless it was skipped.
  const std::tuple moment{&task, std::size_t{runtime.journal().length}, posix::running_thread().unscheduled};
  if (std::exchange(last_moment_, moment) != moment) {
    Context& context = contexts_.emplace_back(Context{names.steps_taken(), &task, {}});
    for (const Cell* lock : names.providers.locks_held_by(task)) context.locks.push_back(names.of(*lock));
  }
  return id_at<ContextId>(contexts_.size() - 1);
}

void RaceReporter::note_allocation(AddressRange block, StackId stack, const Runtime& runtime) {
  allocations_.erase(allocations_.lower_bound(block.start), allocations_.lower_bound(block.start + block.size));
  allocations_[block.start] = {block.size, stack, present_context(runtime)};
}

RaceReporter::Memory RaceReporter::describe_memory(std::uintptr_t address, const Runtime& runtime) const {
  const std::string name = posix::MemoryNames::active->name_of(address);
  if (const std::string symbol = symbol_at(address); !symbol.empty()) return {name.empty() ? symbol : name, {}};
  for (const Task* task : runtime.live_tasks()) {
    if (!task->fiber->depth_of(address)) continue;
    const std::string where = "a variable on the stack of " + runtime.tracer()->of(*task);
    return name.empty() ? Memory{where, {}} : Memory{name, "The memory is in " + where + '.'};
  }
  const auto next = allocations_.upper_bound(address);
  if (next == allocations_.begin() || address - std::prev(next)->first >= std::prev(next)->second.size)
    return {"shared memory", {}};
  const auto& [start, block] = *std::prev(next);
  std::vector<std::uintptr_t> addresses;
  depot_->append_to(addresses, block.stack);
  const std::vector<RaceFrame> frames = frames_of(addresses, *modules_);
  const bool has_users_frame =
      std::ranges::any_of(frames, [](const RaceFrame& frame) { return frame.source.is_users; });
  return {name.empty() ? "a heap block" : name, "The memory is at byte " + std::to_string(address - start) +
                                                    " of a block that " +
                                                    name_of(contexts_[raw(block.context)].thread) + " allocated" +
                                                    (has_users_frame ? " in " + stack_text(frames) : "") + '.'};
}

std::string RaceReporter::describe_side(const RaceSide& side) const {
  const Context& context = contexts_[raw(side.access.context)];
  return name_of(context.thread) + ' ' + verb_for(side.access.kind) + " it in " + stack_text(side.frames) +
         ". It holds " + (context.locks.empty() ? "no lock that eggshell knows of" : joined(context.locks, " and ")) +
         '.';
}

// The libraries in either stack are the likely ones. If there is none, any could have ordered the accesses.
std::string RaceReporter::advice_on_foreign_modules(const Race& race) const {
  const auto is_in_stacks = [&](const Module& module) {
    return std::ranges::count(race.earlier.frames, &module, &RaceFrame::module) != 0 ||
           std::ranges::count(race.later.frames, &module, &RaceFrame::module) != 0;
  };
  std::vector<std::string> in_stacks;
  std::vector<std::string> others;
  for (const Module& module : modules_->all()) {
    if (module.kind == ModuleKind::foreign)
      (is_in_stacks(module) ? in_stacks : others).push_back(base_name(module.path));
  }
  const std::vector<std::string>& names = in_stacks.empty() ? others : in_stacks;
  if (names.empty()) return {};
  const std::string pattern = in_stacks.empty() ? base_name(race.later.main_frame().source.file) : in_stacks.front();
  return joined(names, ", ") + (names.size() == 1 ? " was" : " were") +
         " not rebuilt with -fsanitize=thread, so atomics in there cannot be seen. If they order these accesses, "
         "rebuild that code, or put the line race:" +
         (pattern.empty() ? "FUNCTION" : pattern) + " in a file and set TSAN_OPTIONS=suppressions=FILE.";
}

std::string RaceReporter::describe(const Race& race, const Runtime& runtime) const {
  failure& record = runtime.tracer()->record;
  const Memory memory = describe_memory(race.address, runtime);
  const auto clause = [&](const RaceSide& side, const std::string& object) {
    return name_of(contexts_[raw(side.access.context)].thread) + ' ' + verb_for(side.access.kind) + ' ' + object +
           aside_for(side);
  };
  for (const RaceSide* side : {&race.earlier, &race.later}) {
    const std::string order = side == &race.earlier ? "first" : "second";
    record.causes.push_back("The " + order + " access: " + describe_side(*side));
    std::string& remark = record.steps[contexts_[raw(side->access.context)].step].remark;
    remark += (remark.empty() ? "the " : "; the ") + order + " access: " + clause(*side, memory.name);
  }
  if (!memory.sentence.empty()) record.causes.push_back(memory.sentence);
  if (std::string advice = advice_on_foreign_modules(race); !advice.empty()) record.causes.push_back(std::move(advice));
  if (race.earlier.access.kind == AccessKind::free)
    return clause(race.earlier, memory.name) + ", and then " + clause(race.later, "it");
  return clause(race.earlier, memory.name) + " and " + clause(race.later, "it") + ", and nothing orders the two";
}

}  // namespace eggshell::detail::instrumented
