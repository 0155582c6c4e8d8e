#pragma once

#include "runtime/runtime.hpp"
#include "schedule/schedule.hpp"

namespace eggshell::detail {

/// The strategy of a replay: it gives a finding's answers, and goes round its cycle again and again.
/// It ends the run when they run out, or at the first one that does not fit.
class Follower final : public Strategy {
 public:
  Follower(Runtime& runtime, const Finding& finding);

  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;

  /// Empty unless an answer did not fit.
  [[nodiscard]] const std::string& divergence() const { return divergence_; }
  [[nodiscard]] bool has_answers_left() const { return given_ < total_; }
  [[nodiscard]] bool is_in_cycle() const { return finding_->cycle_start && given_ >= *finding_->cycle_start; }

 private:
  /// Null when there are no more.
  const Decision* next();
  void diverge(const std::string& how);

  Runtime* runtime_;
  const Finding* finding_;
  std::vector<Key> keys_;
  std::size_t given_ = 0;
  std::size_t total_;
  std::size_t steps_ = 0;
  std::string divergence_;
};

}  // namespace eggshell::detail
