#include "runtime/source_lines.hpp"

#if __has_include(<backtrace.h>)
#include <backtrace.h>
#endif

namespace eggshell::detail {
namespace {

bool is_library_file(std::string_view path) {
  const auto has = [&](std::string_view part) { return path.find(part) != std::string_view::npos; };
  return has("/include/c++/") || has("include/eggshell/") || has("harness/src/") || has("/libsanitizer/");
}

}  // namespace

bool is_library_site(Site site) { return site.line() == 0 || is_library_file(site.file_name()); }

#if __has_include(<backtrace.h>)

namespace {

void ignore_error(void* /*data*/, const char* /*message*/, int /*error*/) {}

backtrace_state* debug_information() {
  static backtrace_state* const state = backtrace_create_state(nullptr, 0, ignore_error, nullptr);
  return state;
}

int keep_if_users(void* found, std::uintptr_t /*address*/, const char* file, int line, const char* /*function*/) {
  if (file == nullptr || line <= 0 || is_library_file(file)) return 0;
  *static_cast<SourceLine*>(found) = {file, static_cast<std::uint32_t>(line)};
  return 1;
}

}  // namespace

SourceLine find_users_line() {
  SourceLine found;
  if (debug_information() != nullptr) backtrace_full(debug_information(), 0, keep_if_users, ignore_error, &found);
  return found;
}

SourceLine find_users_line(std::span<const std::uintptr_t> stack) {
  SourceLine found;
  for (const std::uintptr_t address : stack) {
    if (address == 0 || found.line != 0 || debug_information() == nullptr) break;
    backtrace_pcinfo(debug_information(), address, keep_if_users, ignore_error, &found);
  }
  return found;
}

#else

SourceLine find_users_line() { return {}; }
SourceLine find_users_line(std::span<const std::uintptr_t> /*stack*/) { return {}; }

#endif

}  // namespace eggshell::detail
