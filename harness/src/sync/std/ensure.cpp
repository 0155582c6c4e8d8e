// Assertions (`ensure`) and coverage goals (`sometimes`). Neither is a scheduling point.

#include <eggshell/ensure.hpp>

#include "runtime/runtime.hpp"

namespace eggshell {

using namespace detail;

void ensure(bool condition, std::string_view expectation, std::source_location site) {
  if (condition) return;
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  runtime.mark_failure(site.file_name(), site.line());
  runtime.fail(property::assertion, [&](Tracer& names) {
    return names.of(runtime.current()) + " fails the assertion \"" + std::string(expectation) + "\" (" +
           Tracer::of(site) + ')';
  });
}

void sometimes(bool condition, const char* description, std::source_location site) {
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  if (!runtime.is_exploring() || runtime.goals().note({site, description, condition})) return;
  runtime.fail(property::misuse, [&](Tracer& /*names*/) {
    return "the test has more than 256 calls of sometimes" + Tracer::aside(site);
  });
}

}  // namespace eggshell
