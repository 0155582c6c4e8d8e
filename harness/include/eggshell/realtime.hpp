#pragma once

// Real-time jobs on one processor, under a priority scheduler and a locking protocol. A search explores every offset at
// which the jobs can be released.
//
// Running a processor adds three measures. Each has a part for each job, and is skipped after a deadlock or a miss.
// - `blocking`: the ticks between a job's release and its end in which a job of lower base priority runs.
// - `response`: the ticks from its release to its end.
// - `sections`: how many outermost critical sections run during its blocking.
//
// It also adds three invariants, which are broken as follows.
// - `inversion`: in a tick of some job's blocking, the running job holds no lock.
// - `transitive`: a job is blocked on a lock whose holder is blocked.
// - `miss`: a periodic job has not ended at its next release.
//
//     eggshell::processor cpu({.protocol = eggshell::lock_protocol::inherit});
//     eggshell::priority_mutex bus(cpu, "bus");
//     const auto use_bus = [&] {
//       bus.lock();
//       cpu.compute(2);
//       bus.unlock();
//       cpu.compute(1);
//     };
//     cpu.add({.name = "high", .uses = {&bus}}, use_bus);
//     cpu.add({.name = "low", .uses = {&bus}}, use_bus);
//     cpu.run();

#include <cstdint>
#include <eggshell/label.hpp>
#include <functional>
#include <memory>
#include <optional>
#include <source_location>
#include <vector>

namespace eggshell {

namespace detail {
class Dispatcher;
enum class LockNumber : std::uint32_t {};
}  // namespace detail

/// How locks affect priorities. `inherit` and `ceiling` are the protocols of Sha, Rajkumar and Lehoczky, "Priority
/// Inheritance Protocols" (1990). A lock's ceiling is the highest priority among the jobs that use it.
enum class lock_protocol : std::uint8_t {
  none,       ///< A held lock is refused, and priorities never change.
  inherit,    ///< A holder runs at the highest priority of those it blocks, directly or through a chain.
  handoff,    ///< As `inherit`, but an unlock gives the lock at once to its highest waiter.
  ceiling,    ///< As `inherit`, and a job gets a lock only if it is above the ceilings of those that others hold.
  immediate,  ///< A holder runs at the highest ceiling that it holds, and wins ties.
};

/// What gives jobs their base priorities. Ties go to the one that was added first.
enum class job_order : std::uint8_t {
  listed,
  rate_monotonic,     ///< The shortest period. A job with none comes last.
  earliest_deadline,  ///< All jobs must be periodic. `ceiling` and `immediate` both mean the stack resource policy.
};

/// How a processor schedules its jobs.
struct processor_options {
  lock_protocol protocol = lock_protocol::none;
  job_order order = job_order::listed;
  /// A release may also fall between two steps of one instant, such as a lock and the tick after it.
  bool late = false;
};

class priority_mutex;

/// What the scheduler knows of a job in advance.
struct job_options {
  label name;
  /// Every mutex that the job may lock.
  std::vector<const priority_mutex*> uses = {};
  /// With 0, the job is released once, at any instant. Otherwise it is released every `period` ticks, starting at any
  /// instant before the first period is over, and the period is also its deadline.
  int period = 0;
  /// Adds the invariant `within-bound`, which says that the job's blocking is no more than this.
  std::optional<int> blocking_bound = {};
};

/// One processor and its jobs. Make it inside the test. A job must use no primitive but `compute` and this processor's
/// mutexes, though it may use `choose`, events and invariants. It must end with a tick of work, outside every lock.
class processor {
 public:
  explicit processor(const processor_options& options = {});
  ~processor();
  processor(const processor&) = delete;
  processor& operator=(const processor&) = delete;

  /// Adds a job, which runs `body` at each release. Throws std::invalid_argument for options that make no sense.
  void add(const job_options& options, std::function<void()> body);
  /// Runs the jobs, and returns when every one has ended, or after a missed deadline. Call it once.
  void run(std::source_location site = std::source_location::current());

  /// Does this many ticks of work in the calling job. Locking and unlocking take no time.
  void compute(int ticks, std::source_location site = std::source_location::current());

 private:
  friend priority_mutex;
  std::unique_ptr<detail::Dispatcher> dispatcher_;
};

/// A mutex under its processor's locking protocol, for the jobs that list it in `job_options::uses`. It works with
/// std::lock_guard, and is not recursive. The processor must outlive every use of it.
class priority_mutex {
 public:
  priority_mutex(processor& owner, label name);
  ~priority_mutex() = default;
  priority_mutex(const priority_mutex&) = delete;
  priority_mutex& operator=(const priority_mutex&) = delete;

  void lock(std::source_location site = std::source_location::current());
  void unlock(std::source_location site = std::source_location::current());

 private:
  friend processor;
  detail::Dispatcher* dispatcher_;
  detail::LockNumber number_;
};

}  // namespace eggshell
