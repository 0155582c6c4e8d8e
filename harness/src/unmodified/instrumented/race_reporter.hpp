#pragma once

// Puts a data race into words. It is used only in a replay, where it also records what a search has no time for: the
// step and the held locks of each access, and where each heap block was allocated.

#include <map>

#include "runtime/runtime.hpp"
#include "unmodified/instrumented/race_filter.hpp"

namespace eggshell::detail::instrumented {

class RaceReporter {
 public:
  /// The depot and the modules must outlive it.
  RaceReporter(const StackDepot& depot, const Modules& modules) : depot_(&depot), modules_(&modules) {}

  void begin_run();
  /// The step, the name and the locks that the running thread has now.
  ContextId present_context(const Runtime& runtime);
  void note_allocation(AddressRange block, StackId stack, const Runtime& runtime);

  /// Adds the causes and the remarks on steps to the trace, and returns the failure's summary.
  std::string describe(const Race& race, const Runtime& runtime) const;

 private:
  struct Context {
    std::size_t step = 0;
    const Task* thread = nullptr;
    std::vector<std::string> locks;
  };
  struct Allocation {
    std::size_t size;
    StackId stack;
    ContextId context;
  };
  /// How a summary names the memory, and a sentence on where it is, if there is more to say.
  struct Memory {
    std::string name;
    std::string sentence;
  };

  [[nodiscard]] Memory describe_memory(std::uintptr_t address, const Runtime& runtime) const;
  [[nodiscard]] std::string describe_side(const RaceSide& side) const;
  [[nodiscard]] std::string advice_on_foreign_modules(const Race& race) const;

  const StackDepot* depot_;
  const Modules* modules_;
  std::vector<Context> contexts_;
  /// The thread, the step and the count of skipped points for which the last context was made.
  std::tuple<const Task*, std::size_t, std::uint32_t> last_moment_;
  std::map<std::uintptr_t, Allocation> allocations_;  ///< By start. Freed blocks stay until their memory is reused.
};

}  // namespace eggshell::detail::instrumented
