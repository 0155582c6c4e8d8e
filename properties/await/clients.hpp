#pragma once

#include "allocators/await/service.hpp"

namespace await {

enum class Mode : std::uint8_t { once, loop };

struct Load {
  /// Each client's time, code or group. For the disk, only their number counts.
  std::vector<int> values;
  Mode mode = Mode::once;
  eggshell::resume_rule resume = eggshell::resume_rule::any;
  std::size_t buffers = 0;
  int cylinders = 0;
  int ticks = 0;
};

/// The test: each client asks, is granted and gives back, once or for ever. Its grants are a progress set.
void serve_clients(const Design& design, const Load& load);

}  // namespace await
