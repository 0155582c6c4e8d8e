// The random walk: a uniform choice among the possible moves, at every step.

#include "search/sampling/sampler.hpp"

namespace eggshell::detail {
namespace {

class RandomWalk final : public Sampler {
 public:
  [[nodiscard]] bool needs_profile() const override { return false; }
  [[nodiscard]] bool heeds_spins() const override { return false; }
  // This lets the runtime draw for itself and skip `pick`. A sampler that picks in any other way must not override it.
  Generator* uniform_source() override { return &random_; }
  Pick pick(std::span<const Move> moves) override { return random_.below(moves.size()); }
};

}  // namespace

std::unique_ptr<Sampler> make_random() { return std::make_unique<RandomWalk>(); }

}  // namespace eggshell::detail
