#pragma once

#include <eggshell/options.hpp>

namespace eggshell::detail {

enum class StopCause : std::uint8_t { none, time, memory, interrupt };

/// The limits on time and memory of one call of `check`, across all its searches. The options must outlive it. Memory
/// is limited by default to three quarters of what is available.
class Limits {
 public:
  explicit Limits(const options& settings);

  [[nodiscard]] std::chrono::duration<double> elapsed() const { return std::chrono::steady_clock::now() - start_; }
  /// A time limit that the user gave is a promise about the wall clock. The default one only bounds the work, so it
  /// leaves out the time in which every worker waited for a core.
  void note_wait_for_core(std::chrono::nanoseconds wait) {
    if (!settings_->time) excused_ += wait;
  }
  /// Calls the user's `on_progress`, and returns the reason to stop, if any. Once there is a reason, it never changes.
  StopCause review(const progress& covered, std::uint64_t resident_bytes);
  [[nodiscard]] StopCause cause() const { return cause_; }
  /// When this share of the time that is left will have passed. Never, if there is no limit.
  [[nodiscard]] std::chrono::steady_clock::time_point after_share_of_time(double share) const;
  /// Such as "the time limit of 30s was reached".
  [[nodiscard]] std::string describe_cause() const;

 private:
  const options* settings_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::optional<std::chrono::nanoseconds> time_;
  std::chrono::nanoseconds excused_{};
  std::optional<std::uint64_t> memory_;
  StopCause cause_ = StopCause::none;
};

}  // namespace eggshell::detail
