#pragma once

#include <eggshell/detail/digest.hpp>
#include <eggshell/invariant.hpp>

#include "sync/realtime/protocols.hpp"

namespace eggshell::detail {

/// Computes a processor's measures (blocking, response time and blocking critical sections), and checks its invariants,
/// such as the absence of priority inversion. A job is blocked in a tick if it is pending while one of lower base
/// priority runs. Each run measures only one job, so that the counts of different jobs do not multiply the states.
class BlockingWatch {
 public:
  /// The jobs are in the order of their numbers.
  BlockingWatch(const Protocols& protocols, std::vector<job_options> jobs, JobNumber watched);

  /// Call this before time moves on.
  void note_tick(JobNumber running);
  /// Call this when a job has been refused a lock. It checks for transitive blocking.
  void note_refusal();
  void note_unlock(JobNumber job);
  void note_end(JobNumber job);
  void note_miss(JobNumber job);
  /// Declares all the measures meaningless, for this reason.
  void spoil(const char* reason) const;
  void write(StateWriter& out) const;

 private:
  [[nodiscard]] std::string name_of(JobNumber job) const;

  const Protocols* protocols_;
  std::vector<job_options> jobs_;
  JobNumber watched_;
  measure blocking_{"blocking"};
  measure response_{"response"};
  measure sections_{"sections"};
  invariant inversion_{"inversion"};
  invariant transitive_{"transitive"};
  std::optional<invariant> miss_;
  std::optional<invariant> bound_;

  // Of the watched job, since its release.
  struct Counts {
    std::uint32_t blocking = 0;
    std::uint32_t response = 0;
    std::uint32_t sections = 0;
  } counts_;
  std::vector<std::uint8_t> is_section_counted_;  ///< By job: its present critical section is in `counts_`.
};

}  // namespace eggshell::detail
