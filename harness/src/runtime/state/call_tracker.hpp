#pragma once

#include <bitset>
#include <set>
#include <unordered_set>

#include "base/source_lines.hpp"
#include "base/stack_walker.hpp"
#include "model/request_filter.hpp"
#include "runtime/step_listener.hpp"

namespace eggshell::detail {

class Runtime;

/// A hash of a task's return addresses and its pending operation.
enum class CodePosition : std::uint64_t { none = 0 };
/// A hash of every task's position and of the primitives. Different states can have one guess.
enum class StateGuess : std::uint64_t {};
/// One request of one task, within a run: a call of a requested function or, if none is named, a blocking wait.
enum class CallId : std::uint64_t { none = 0 };

/// Follows the call stacks of code that declares nothing. It says which request each task is in, and guesses the state.
///
/// Starvation is one call that never returns, which looks just like many calls in a row if no scheduling point lies
/// between them. To tell the two apart, the tracker puts a `ReturnWatch` on the requested call while its task runs.
class CallTracker final : public StepListener {
 public:
  /// An inlined function has no frame, so its return cannot be seen. When a task comes back to the first operation of
  /// such a call, that counts as a new call. Just after a sleep or a yield it may instead be a retry in the same call.
  enum class AfterPause : std::uint8_t {
    new_call,
    retry,
    retry_if_seen_to_return,  ///< If a task has ever been seen outside the function after a call from this place.
  };

  explicit CallTracker(Runtime& runtime) : runtime_(&runtime) {}

  void begin_run();
  void on_post(Task& task, std::uint32_t decisions) override;
  void on_resume(Task& task, const Operation& operation) override;
  void on_task_end(Task& task) override;
  void on_write(const Cell& cell, Word word) override;

  /// These are about a parked task, or one that has ended in this run.
  [[nodiscard]] CallId call_of(const Task& task) const { return records_[task.birth].call; }
  [[nodiscard]] CodePosition position_of(const Task& task) const { return records_[task.birth].position; }
  /// The requested function that the task is in. Empty if there is none.
  [[nodiscard]] std::string function_of(const Task& task) const;
  /// The user's functions that the task is in, innermost first. A lambda has an empty name.
  [[nodiscard]] std::vector<std::string> users_functions_of(const Task& task) const;
  [[nodiscard]] SourceLine line_of(const Task& task) const;

  /// It leaves out the clock, all addresses of data, and plain memory but for `Extension::small_locals`. Tokens with
  /// `Extension::cycle_table` depend on which states it tells apart.
  [[nodiscard]] StateGuess guess() const;

  /// Over all runs: the entries of the filter that were found on a stack, and all of the user's functions that were.
  [[nodiscard]] std::bitset<RequestFilter::capacity> matched_requests() const { return matched_; }
  [[nodiscard]] const std::set<std::string>& seen_functions() const { return seen_functions_; }

  AfterPause after_pause = AfterPause::new_call;

 private:
  /// What a return address says about requests.
  struct Match {
    enum class Kind : std::uint8_t { none, own_frame, inlined, callee };
    Kind kind = Kind::none;
    std::string function = {};
    std::uint64_t inlined_instance = 0;
  };

  struct Record {
    std::vector<StackFrame> frames;
    CodePosition position = CodePosition::none;
    std::uint64_t small_locals = 0;
    CallId call = CallId::none;
    const Match* match = nullptr;
    std::uintptr_t* return_slot = nullptr;  ///< Where the return address lies, if the call is not inlined.
    std::uint64_t inlined_site = 0;         ///< Identifies the call's site, if it is inlined.
    const Cell* condition = nullptr;
    bool has_paused = false;
  };

  const Match& match_at(std::uintptr_t return_address);
  Match find_match(std::uintptr_t return_address);
  void follow_request(Record& record, const std::uintptr_t* unreturned_slot);
  bool stays_in_inlined_call(const Record& record, std::uint64_t site) const;
  void follow_wait(Record& record, const Task& task);
  [[nodiscard]] std::uint64_t guess_of(const Task& task) const;

  Runtime* runtime_;
  StackWalker walker_;
  ReturnWatch return_watch_;
  std::vector<Record> records_;  ///< By birth.
  std::uint64_t calls_made_ = 0;

  /// The locks and semaphores that this run has used, and a sum over their words.
  std::unordered_set<Key> counted_cells_;
  std::uint64_t cells_sum_ = 0;
  /// The conditions whose waiters this run has woken one at a time. Only there does the order of the waiters matter.
  std::unordered_set<Key> queues_;
  /// Where this run's inlined calls have had their first operation.
  std::unordered_set<CodePosition> first_positions_;

  std::unordered_map<std::uintptr_t, Match> matches_;
  std::unordered_set<std::uint64_t> sites_seen_to_return_;
  std::bitset<RequestFilter::capacity> matched_;
  std::set<std::string> seen_functions_;
};

}  // namespace eggshell::detail
