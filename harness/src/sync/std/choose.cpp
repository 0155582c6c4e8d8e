// `eggshell::choose`: a choice that the test itself leaves to the search.

#include <eggshell/choose.hpp>

#include "runtime/runtime.hpp"

namespace eggshell {

using namespace detail;

int choose(int count, std::source_location site) {
  const tsan::IgnoreScope ignored;
  Runtime& runtime = Runtime::require();
  Task& self = runtime.current();
  if (count < 1) {
    runtime.fail(property::misuse, [&](Tracer& names) {
      return names.of(self) + " calls choose(" + std::to_string(count) + "), which needs at least 1 (" +
             Tracer::of(site) + ')';
    });
    return 0;
  }
  if (count == 1) return 0;
  const std::uint32_t answer = runtime.choose({static_cast<std::uint32_t>(count)});
  runtime.state().learn(self, Word{answer});
  runtime.note([&](Tracer& names) {
    return names.of(self) + ": choose(" + std::to_string(count) + ") gives " + std::to_string(answer) + " (" +
           Tracer::of(site) + ')';
  });
  return static_cast<int>(answer);
}

}  // namespace eggshell
