#include "unmodified/instrumented/race_filter.hpp"

#include "base/hashing.hpp"
#include "base/source_lines.hpp"

namespace eggshell::detail::instrumented {
namespace {

bool is_in(const RaceFrame& frame, ModuleKind kind) { return frame.module != nullptr && frame.module->kind == kind; }

bool is_users_frame(const RaceFrame& frame) { return frame.source.is_users; }

bool mentions(std::string_view text, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts, [&](std::string_view part) { return text.find(part) != std::string_view::npos; });
}

/// The frames inside the innermost one that is the user's.
std::span<const RaceFrame> library_part(const RaceSide& side) {
  return {side.frames.begin(), std::ranges::find_if(side.frames, is_users_frame)};
}

/// libstdc++ counts the references to locales, to exceptions and to their messages with atomics that were not rebuilt.
/// So the last owner's destructor seems to race with every earlier use.
/// What they guard is on the heap, so a destructor's race on a static, such as a count of objects, is not excused.
bool follows_hidden_count(const RaceSide& side, bool is_on_static) {
  const auto is_about_locales = [](const RaceFrame& frame) {
    return mentions(plain_name(frame.source.function.c_str()), {"std::locale::", "std::__use_cache", "std::ctype::"});
  };
  if (std::ranges::any_of(library_part(side), is_about_locales)) return true;
  if (is_on_static) return false;
  for (auto frame = side.frames.begin(); frame != side.frames.end(); ++frame) {
    if (!is_in(*frame, ModuleKind::cpp_library)) continue;
    const std::string& name = frame->source.function;
    // The function that destroys a caught exception is not exported. Neither is the one that starts a thread, but that
    // has no caller of the user's.
    const bool is_unnamed_callback = name.empty() && frame != side.frames.begin() &&
                                     is_in(*(frame - 1), ModuleKind::rebuilt) &&
                                     std::any_of(frame, side.frames.end(), is_users_frame);
    if (is_unnamed_callback || mentions(name, {"exception_ptr::_M_release", "__cxa_end_catch", "exception_cleanup",
                                               "_error::~", "std::locale::"}))
      return true;
  }
  return false;
}

/// Before GCC 12.3, `std::atomic<std::shared_ptr>` releases its lock with a relaxed operation, and has no annotations.
bool is_in_atomic_shared_pointer(const RaceSide& side) {
  return std::ranges::any_of(library_part(side), [](const RaceFrame& frame) {
    return plain_name(frame.source.function.c_str()).starts_with("std::_Sp_atomic::") ||
           frame.source.file.ends_with("/bits/shared_ptr_atomic.h");
  });
}

bool is_suppressed(const RaceSide& side, const Suppressions& suppressions) {
  const auto matches = [&](SuppressionKind kind, const RaceFrame& frame) {
    return suppressions.matches(kind, frame.source.function) || suppressions.matches(kind, frame.source.file) ||
           (frame.module != nullptr && suppressions.matches(kind, frame.module->path));
  };
  const auto is_named = [&](const RaceFrame& frame) {
    return !is_in(frame, ModuleKind::harness) && matches(SuppressionKind::race, frame);
  };
  const RaceFrame& top = side.frames.front();
  if (top.module != nullptr && top.module->kind != ModuleKind::rebuilt &&
      ((suppressions.ignores_foreign_modules && top.module->kind != ModuleKind::harness) ||
       suppressions.matches(SuppressionKind::called_from_lib, top.module->path)))
    return true;
  return matches(SuppressionKind::race_top, top) || std::ranges::any_of(side.frames, is_named) ||
         std::ranges::any_of(side.start_of_thread, is_named);
}

}  // namespace

const RaceFrame& RaceSide::main_frame() const {
  const auto users = std::ranges::find_if(frames, is_users_frame);
  return users != frames.end() ? *users : frames.front();
}

std::vector<RaceFrame> frames_of(std::span<const std::uintptr_t> return_addresses, const Modules& modules) {
  std::vector<RaceFrame> frames;
  for (const std::uintptr_t address : return_addresses) {
    const Module* module = modules.at(address);
    const bool may_be_users =
        module == nullptr || module->kind == ModuleKind::rebuilt || module->kind == ModuleKind::foreign;
    // The address before a return address lies in the call.
    for (SourceFrame& source : source_frames_at(address - 1)) {
      source.is_users = source.is_users && may_be_users;
      frames.push_back({std::move(source), module});
    }
  }
  return frames;
}

RaceId identity_of(const Race& race, const Modules& modules) {
  const auto hash_of_line = [&](const RaceSide& side) {
    const SourceFrame& source = side.main_frame().source;
    if (source.line != 0) return combine(hash_of_name(base_name(source.file)), source.line);
    return source.function.empty() ? raw(modules.offset_of(raw(side.access.place))) : hash_of_name(source.function);
  };
  const std::array lines{hash_of_line(race.earlier), hash_of_line(race.later)};
  const auto [low, high] = std::ranges::minmax(lines);
  return RaceId{std::max(static_cast<std::uint32_t>(combine(low, high)), 1U)};
}

bool is_inside_standard_library(const Race& race, const Modules& modules) {
  const Module* owner = modules.at(race.address);
  if (owner != nullptr) {
    // The executable has its own copy of an object such as `std::cout`.
    // Of glibc's own data only the streams have locks: the buffer of `localtime`, for one, has none.
    const std::string symbol = symbol_at(race.address);
    if (owner->kind == ModuleKind::cpp_library || symbol.starts_with("std::") || symbol.starts_with("_IO_"))
      return true;
  }
  return follows_hidden_count(race.earlier, owner != nullptr) || follows_hidden_count(race.later, owner != nullptr) ||
         (is_in_atomic_shared_pointer(race.earlier) && is_in_atomic_shared_pointer(race.later));
}

bool is_suppressed(const Race& race, const Suppressions& suppressions) {
  const std::string variable = symbol_at(race.address);
  return suppressions.matches(SuppressionKind::race, std::string_view(variable).substr(0, variable.find('+'))) ||
         is_suppressed(race.earlier, suppressions) || is_suppressed(race.later, suppressions);
}

}  // namespace eggshell::detail::instrumented
