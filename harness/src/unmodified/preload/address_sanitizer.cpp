#include "unmodified/preload/address_sanitizer.hpp"

#include <fcntl.h>
#include <malloc.h>

#include <eggshell/detail/input.hpp>

#include "base/sanitizers.hpp"
#include "replay/crash_handler.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/process.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
[[gnu::weak]] void __asan_get_shadow_mapping(std::size_t* scale, std::size_t* offset);
[[gnu::weak]] void __asan_set_error_report_callback(void (*callback)(const char* text));
[[gnu::weak]] const char* __asan_get_report_description();
[[gnu::weak]] void __sanitizer_set_report_fd(void* descriptor);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace eggshell::detail::preload::asan {
namespace {

constinit Printing error_printing = Printing::shown;

/// Null unless one of its tasks is running.
Runtime* runtime_of_task() {
  Runtime* runtime = Runtime::active();
  return runtime != nullptr && runtime->in_task() ? runtime : nullptr;
}

bool is_harness_or_standard_frame(std::string_view frame) {
  return std::ranges::any_of(std::array{"libeggshell_", "harness/src/", "/include/eggshell/", "/include/c++/",
                                        "/libstdc++.so", "libboost_context", " in eggshell", " in __libc_start_"},
                             [&](const char* part) { return frame.find(part) != std::string_view::npos; });
}

/// AddressSanitizer's report, without the process id, the map of the shadow, and frames that say nothing of the
/// program.
std::string excerpt_of(const std::string& report) {
  constexpr std::size_t most_frames = 10;
  std::string excerpt = "AddressSanitizer's report follows. It calls every thread T0.\n";
  std::size_t frames = 0;
  for (std::string line : split(report, '\n')) {
    if (line.starts_with("Shadow bytes around")) break;
    if (line.find_first_not_of('=') == std::string::npos) continue;
    if (line.starts_with("==")) line.erase(0, line.find_first_not_of("=0123456789"));
    const bool is_frame = line.starts_with("    #");
    if (!is_frame) frames = 0;
    if (is_frame && (is_harness_or_standard_frame(line) || ++frames > most_frames)) continue;
    excerpt += "  " + line + '\n';
  }
  return excerpt;
}

[[noreturn]] void fail_run(Runtime& runtime, const char* report) {
  const tsan::IgnoreScope ignored;
  const std::string what = std::string("is stopped by AddressSanitizer: ") + __asan_get_report_description();
  runtime.mark_failure(what, 0);
  runtime.flag(property::crash, [&](Tracer& names) {
    names.record.causes.push_back(excerpt_of(report));
    return names.of(runtime.current()) + ' ' + what + Tracer::aside_from_stack();
  });
  runtime.escape();
}

void on_error_report(const char* text) {
  if (Runtime* runtime = runtime_of_task()) fail_run(*runtime, text);
}

/// AddressSanitizer's `operator delete` does not call `free`, where we would see it.
void on_free(const volatile void* block) {
  if (!posix::is_controlled()) return;
  posix::Process::get().lifetimes.note_free({posix::address_of(block), malloc_usable_size(const_cast<void*>(block))});
}

}  // namespace

// AddressSanitizer calls this before it writes a report. Reading the debug information for one takes as long as
// hundreds of runs, so only a run that is traced goes on to it.
EGGSHELL_INTERPOSE(void, __asan_on_error, ) {
  Runtime* runtime = runtime_of_task();
  if (runtime == nullptr) return;
  if (runtime->tracer() == nullptr) fail_run(*runtime, "");
  // The task never returns to the program. What it calls from here on is no operation, and the time is no hang.
  thread_state.code = Code::ours;
  sigset_t tick{};
  sigaddset(&tick, tick_signal);
  sigprocmask(SIG_BLOCK, &tick, nullptr);
  if (error_printing == Printing::hidden) {
    if (const int nowhere = open("/dev/null", O_WRONLY); nowhere >= 0)
      __sanitizer_set_report_fd(reinterpret_cast<void*>(std::intptr_t{nowhere}));
  }
}

Addresses shadow_of(const Addresses& memory) {
  constexpr std::uintptr_t page = 4096;
  Addresses shadow;
  if (__asan_get_shadow_mapping == nullptr) return shadow;
  std::size_t scale = 0;
  std::size_t offset = 0;
  __asan_get_shadow_mapping(&scale, &offset);
  for (const auto& range : memory) {
    const std::uintptr_t first_page = ((range.lower() >> scale) + offset) / page;
    const std::uintptr_t last_page = (((range.upper() - 1) >> scale) + offset) / page;
    shadow += addresses_of(first_page * page, (last_page - first_page + 1) * page);
  }
  return shadow;
}

Addresses whole_shadow() { return shadow_of(Addresses(addresses_of(0, std::size_t{1} << 47U))); }

void catch_errors(Printing printing) {
  error_printing = printing;
  if (__asan_set_error_report_callback != nullptr) {
    __asan_set_error_report_callback(on_error_report);
    __sanitizer_install_malloc_and_free_hooks([](const volatile void* /*block*/, std::size_t /*size*/) {}, on_free);
  }
  // The rest is for the errors that have no such report, as UndefinedBehaviorSanitizer's have not. With gcc, that has a
  // runtime and a callback of its own.
  if (__sanitizer_set_death_callback == nullptr) return;
  __sanitizer_set_death_callback(&CrashHandler::on_sanitizer_error);
  if (void* runtime = dlopen("libubsan.so.1", RTLD_NOW | RTLD_NOLOAD)) {
    using Setter = decltype(&__sanitizer_set_death_callback);
    if (const auto set = reinterpret_cast<Setter>(dlsym(runtime, "__sanitizer_set_death_callback")))
      set(&CrashHandler::on_sanitizer_error);
  }
}

}  // namespace eggshell::detail::preload::asan
