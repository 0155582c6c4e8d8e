#pragma once

#include "search/sampling.hpp"

namespace eggshell::detail {

/// A uniform choice among the possible moves, at every step.
class RandomWalk final : public Sampler {
 public:
  std::optional<std::size_t> pick(std::span<const Move> moves) override { return random_.below(moves.size()); }
};

}  // namespace eggshell::detail
