#include "runtime/source_lines.hpp"

#if __has_include(<backtrace.h>)
#include <backtrace.h>
#endif

namespace eggshell::detail {
namespace {

bool is_library_file(std::string_view path) {
  const auto has = [&](std::string_view part) { return path.find(part) != std::string_view::npos; };
  return has("/include/c++/") || has("include/eggshell/") || has("harness/src/");
}

}  // namespace

bool is_library_site(Site site) { return site.line() == 0 || is_library_file(site.file_name()); }

SourceLine find_users_line() {
  SourceLine found;
#if __has_include(<backtrace.h>)
  const auto ignore = [](void* /*data*/, const char* /*message*/, int /*error*/) {};
  static backtrace_state* const state = backtrace_create_state(nullptr, 0, ignore, nullptr);
  const auto visit = [](void* data, std::uintptr_t /*address*/, const char* file, int line, const char* /*function*/) {
    if (file == nullptr || line <= 0 || is_library_file(file)) return 0;
    *static_cast<SourceLine*>(data) = {file, static_cast<std::uint32_t>(line)};
    return 1;
  };
  if (state != nullptr) backtrace_full(state, 0, visit, ignore, &found);
#endif
  return found;
}

}  // namespace eggshell::detail
