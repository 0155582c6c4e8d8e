#pragma once

#include <map>

#include "runtime/runtime.hpp"
#include "runtime/state/call_tracker.hpp"

namespace eggshell::detail {

/// Random runs that learn which threads make requests, and which functions the program calls.
class RequestSurvey final : public Strategy {
 public:
  RequestSurvey(Runtime& runtime, Generator& random) : runtime_(&runtime), random_(&random) {}

  void begin_run() override;
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override { return random_->below(choice.count); }

  [[nodiscard]] std::size_t victim_count() const { return requesters_.size(); }
  /// The threads that might starve. Those that run the same code are spread out, so that any start of the list has as
  /// many kinds as it can. `only_repeaters` leaves out those that were never seen to make request after request.
  [[nodiscard]] std::vector<const Task*> victims(bool only_repeaters) const;

  [[nodiscard]] std::bitset<RequestFilter::capacity> matched_requests() const;
  /// The error for a requested function that was never seen.
  [[nodiscard]] std::string describe_missing(const std::string& name) const;

 private:
  struct Requester {
    const Task* task;
    CodePosition first_position;
    CallId last_call = CallId::none;
    std::uint32_t calls_in_this_run = 0;
    bool repeats = false;
  };

  Runtime* runtime_;
  Generator* random_;
  const CallTracker* calls_ = nullptr;
  std::map<TaskId, Requester> requesters_;
};

struct Advice {
  std::string text;
  bool names_a_request;
};

/// A note on a thread that has waited throughout a cycle, with the option that would check it. Its run must still
/// stand.
Advice advise_on(const Runtime& runtime, const Task& victim);

}  // namespace eggshell::detail
