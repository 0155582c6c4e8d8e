// A uniform choice among the possible moves, at every step.

#include "search/sampling/sampler.hpp"

namespace eggshell::detail {
namespace {

class RandomWalk final : public Sampler {
 public:
  [[nodiscard]] bool needs_profile() const override { return false; }
  [[nodiscard]] bool heeds_spins() const override { return false; }
  // The runtime may then draw for itself and skip `pick`, so a sampler that picks in another way must not have this.
  Generator* uniform_source() override { return &random_; }
  Pick pick(std::span<const Move> moves) override { return random_.below(moves.size()); }
};

}  // namespace

std::unique_ptr<Sampler> make_random() { return std::make_unique<RandomWalk>(); }

}  // namespace eggshell::detail
