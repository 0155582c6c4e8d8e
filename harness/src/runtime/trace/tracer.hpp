#pragma once

// This folder turns a run into the steps, values and explanations of a report. Start with `Tracer`.
//
// A search has no tracer, so nothing is named or formatted on the fast path. A report comes from replaying the failing
// schedule with one. Tracing must therefore never change which decisions a run asks for.

#include <eggshell/result.hpp>
#include <map>

#include "base/source_lines.hpp"
#include "base/stack_walker.hpp"
#include "runtime/step_listener.hpp"
#include "runtime/trace/destructions.hpp"
#include "runtime/trace/notifications.hpp"
#include "runtime/trace/state_providers.hpp"

namespace eggshell::detail {

/// Follows a replay, and builds its public `failure` in `record`.
class Tracer final : public StepListener {
 public:
  /// The note on a step in which a wait returns with no notification.
  static constexpr const char* spurious_wake_up = "it wakes spuriously";

  Tracer() { record.steps.push_back({"main", "starts", {}, 0, {}}); }

  /// The overloads of `of` give the name that a report uses.
  static std::string of(label name);
  static std::string of(Site site);
  /// " (table.cpp:12)", or nothing if the site is not the user's.
  static std::string aside(Site site);
  /// " (table.cpp:12 in dine)", or as much of that as is known.
  static std::string aside(const SourceLine& place);
  /// The same for the user's innermost frame on the running stack.
  static std::string aside_from_stack();
  static std::string of(std::chrono::nanoseconds span);
  /// Anonymous cells, and tasks that share a name, are numbered in the order in which they are first named.
  std::string of(const Cell& cell);
  std::string of(const Task& task);

  /// Such as "waits to lock stick 2 (table.cpp:12)".
  std::string situation_of(const Task& task);

  /// Such as "table.cpp:12".
  std::string place_of(const Task& task);

  /// Finds the line of the user's code at which the task parks, from the stack if the operation's site is a library's.
  void on_post(Task& task, std::uint32_t decisions) override;
  void on_cell_end(const Cell& cell) override { providers.remove(cell); }
  /// Call this just before a task posts an operation whose obstacle only its primitive knows.
  void expect_obstacle(std::function<Obstacle()> obstacle) { next_obstacle_ = std::move(obstacle); }
  void on_step(Move move, std::span<Task* const> tasks) override;
  /// Called when the step's task is back on its own stack. At the step `stop_at`, it prints every task's stack, and
  /// traps if a debugger is attached.
  void resumed(std::span<Task* const> tasks);
  /// Attaches to the last step the values that changed in it.
  void end_step(std::span<Task* const> tasks);
  /// "name #2" for an anonymous name that no cell has.
  std::string numbered(label name) { return numbered(name, Key{++keyless_}); }
  /// The tasks that hold the lock. For one that has ended, it also says where that task took the lock.
  std::string holders_of(const Cell& lock, std::span<Task* const> tasks);
  [[nodiscard]] std::size_t steps_taken() const { return record.steps.size() - 1; }
  /// The steps from the next one on repeat for ever.
  void begin_cycle() { record.cycle_start = record.steps.size(); }
  /// Adds a remark to the current step.
  void note(std::string text);
  /// Call this before each decision of a stretch that is too long to show, with the number of decisions that are left
  /// in it. Zero ends the stretch.
  void skip_decisions(std::size_t left);
  /// Describes the tasks that are left parked, and for a deadlock why.
  void list_waiting(std::span<Task* const> tasks, bool is_deadlock);

  /// Gives the task a new name, in the steps so far as well.
  void rename(Task& task, label name);
  /// Gives the task the number of the object that it stands for.
  void name_after(const Task& task, const Cell& object) { namesakes_[task.key] = object.key; }

  /// Steps and notes are dropped while this is set.
  bool muted = false;
  /// Lines that are read off the stack come with their functions.
  bool names_functions = false;
  /// See `replay_options`.
  std::optional<std::size_t> stop_at;
  failure record;
  StateProviders providers;
  Notifications notifications;
  Destructions destructions;

 private:
  std::string numbered(label name, Key key);
  trace_step describe(const Task& task, const char* verb);
  void note_lock_site(const Task& task);

  std::map<std::string, std::vector<Key>> anonymous_;
  Obstacle obstacle_to(const Task& task, std::span<Task* const> tasks);

  struct TaskRecord {
    std::size_t parked_at = 0;
    std::function<Obstacle()> obstacle;
    std::vector<std::uintptr_t> stack;  ///< Only with `stop_at`.
  };
  std::map<const Task*, TaskRecord> tasks_;
  std::function<Obstacle()> next_obstacle_;
  std::map<std::string, std::vector<Key>> tasks_called_;
  std::uint64_t keyless_ = 0;
  std::size_t steps_ended_ = 0;
  std::map<Key, Key> namesakes_;
  std::map<const Task*, SourceLine> lines_;
  /// For each lock, the tasks that have asked for it, and where each last did so without holding it.
  std::map<Key, std::vector<std::pair<const Task*, SourceLine>>> lock_sites_;
  bool is_skipping_ = false;
  StackWalker walker_;
  std::vector<StackFrame> frames_;
  const Task* last_ = nullptr;
};

/// "1 step", "2 steps".
std::string counted(std::uint64_t count, const char* noun);
std::string demangle(const char* name);
/// The mangled type of the exception that is being handled.
const char* current_exception_type();
/// Describes the exception that is being handled.
std::string describe_current_exception();

}  // namespace eggshell::detail
