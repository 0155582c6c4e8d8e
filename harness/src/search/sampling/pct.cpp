// Probabilistic concurrency testing: Burckhardt, Kothari, Musuvathi and Nagarakatte, "A randomized scheduler with
// probabilistic guarantees of counterexample bugs" (ASPLOS 2010). The task with the highest priority runs, and at d - 1
// random steps the running task drops to the bottom.
//
// Departures: the number of steps comes from the profile, and d is drawn from 1 to 5 for each run. A timer has a
// priority of its own. A task also drops when it seems to spin, or has run for longer than a whole run should take.

#include "search/sampling/sampler.hpp"

namespace eggshell::detail {
namespace {

class Pct final : public Sampler {
 public:
  void begin_run() override {
    // The number of priority changes in a run, which is d - 1, is drawn from this list.
    constexpr std::array<std::size_t, 8> drops{0, 1, 1, 2, 2, 2, 3, 4};
    priorities_.clear();
    step_ = 0;
    lowest_ = Priorities::floor;
    drop_at_.resize(drops[random_.below(drops.size())]);
    for (std::uint32_t& step : drop_at_) step = random_.below(profile_->steps());
  }

  Pick pick(std::span<const Move> moves) override {
    constexpr std::uint32_t shortest_turn = 100;
    const std::size_t picked = priorities_.highest(moves, random_);
    const bool overstays = step_ > 2 * profile_->steps() && random_.below(shortest_turn) == 0;
    if (std::ranges::count(drop_at_, step_++) != 0 || moves[picked].task->spin_detector.is_spinning() || overstays)
      priorities_.of(moves[picked]) = --lowest_;
    return picked;
  }

 private:
  Priorities priorities_;
  std::vector<std::uint32_t> drop_at_;
  std::uint32_t step_ = 0;
  std::uint64_t lowest_ = 0;
};

}  // namespace

std::unique_ptr<Sampler> make_pct() { return std::make_unique<Pct>(); }

}  // namespace eggshell::detail
