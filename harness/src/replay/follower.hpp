#pragma once

#include "model/schedule.hpp"
#include "replay/burst_scheduler.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// A cycle is believed once the real code has gone round it for this many decisions.
inline constexpr std::size_t decisions_to_confirm_a_cycle = 100'000;

/// The strategy of a replay: it gives a counterexample's decisions, and repeats its cycle if it has one. It ends the
/// run when they run out, or at the first that does not fit. It serves for one run, and the counterexample must outlive
/// it.
class Follower final : public Strategy, private LateTimers {
 public:
  Follower(Runtime& runtime, const Counterexample& counterexample);

  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;

  /// Where and how a decision did not fit the program, or an empty string.
  [[nodiscard]] const std::string& divergence() const { return divergence_; }
  [[nodiscard]] bool has_answers_left() const { return given_ < total_; }
  [[nodiscard]] bool is_in_cycle() const {
    return counterexample_->cycle_start && given_ >= *counterexample_->cycle_start;
  }

  /// The setup under which the schedule was made, as far as its rules tell.
  [[nodiscard]] RunSetup setup();

 private:
  bool may_fire() override;
  /// Null when there are no more.
  const Decision* next();
  /// Whether the next decision belongs to the seeded tail. If so, it is counted as given.
  bool takes_from_tail();
  void diverge(const std::string& how);

  Runtime* runtime_;
  const Counterexample* counterexample_;
  std::vector<Key> keys_;
  std::size_t given_ = 0;
  std::size_t total_;
  std::size_t steps_ = 0;
  BurstScheduler tail_;
  std::string divergence_;
};

}  // namespace eggshell::detail
