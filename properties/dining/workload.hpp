#pragma once

#include <eggshell/chrono.hpp>
#include <optional>

#include "allocators/dining/allocator.hpp"

namespace dining {

/// What one philosopher does, on virtual time.
struct Habit {
  int meals = 1;
  std::chrono::seconds think{};
  std::chrono::seconds eat{};
  /// For the request and the meal together.
  std::optional<std::chrono::seconds> deadline = {};
};

/// A dinner that ends. `table.size` is the number of habits.
struct Workload {
  Table table;
  std::vector<Habit> habits;
};

std::string to_string(const Workload& workload);

enum class Waits : std::uint8_t { bounded, unchecked };

/// The test, for when-idle timers. Neighbours' meals exclude each other. With no deadline, `Waits::bounded` asserts
/// the bound that the fair allocators keep: no request waits longer than N-1 of the longest meals, or N where seats are
/// counted.
void serve(const Design& design, const Workload& workload, Waits waits);

}  // namespace dining
