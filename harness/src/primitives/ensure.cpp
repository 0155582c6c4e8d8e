#include <eggshell/ensure.hpp>

#include "runtime/runtime.hpp"

namespace eggshell {

using namespace detail;

void ensure(bool condition, std::string_view expectation, std::source_location site) {
  if (condition) return;
  Runtime& runtime = Runtime::require();
  runtime.fail(property::assertion, [&](Tracer& names) {
    return names.of(runtime.current()) + " fails the assertion \"" + std::string(expectation) + "\" (" +
           Tracer::of(site) + ')';
  });
}

}  // namespace eggshell
