// Partial-order sampling: Yuan, Yang and Gu, "Partial order aware concurrency sampling" (CAV 2018). Each pending
// operation has a random priority, and the highest runs. Those that conflict with it then draw again.
//
// Departure: a compare-and-swap counts as a write, since whether it will be one is not known yet.

#include "search/sampling/sampler.hpp"

namespace eggshell::detail {
namespace {

class Pos final : public Sampler {
 public:
  [[nodiscard]] bool needs_profile() const override { return false; }
  [[nodiscard]] bool heeds_spins() const override { return false; }
  void begin_run() override { priorities_.clear(); }

  Pick pick(std::span<const Move> moves) override {
    const std::size_t picked = priorities_.highest(moves, random_);
    const Task* task = moves[picked].task;
    for (const Move move : moves) {
      if (move.task == task || conflict(*task->pending, *move.task->pending))
        priorities_.of(move) = Priorities::undrawn;
    }
    return picked;
  }

 private:
  Priorities priorities_;
};

}  // namespace

std::unique_ptr<Sampler> make_pos() { return std::make_unique<Pos>(); }

}  // namespace eggshell::detail
