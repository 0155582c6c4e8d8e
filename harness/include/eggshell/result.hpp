#pragma once

// What a search or a replay found, as plain values. A later release adds members only at the end of a struct.
//
//     const eggshell::result result = eggshell::check(test, {.keep_going = true});
//     for (const eggshell::judgement& each : result.judgements) {
//       std::cout << each.title() << ": " << to_string(each.verdict) << '\n';
//     }

#include <eggshell/detail/shard_report.hpp>
#include <eggshell/options.hpp>
#include <limits>
#include <vector>

namespace eggshell {

/// The state of one object or task after a step, in words. `about` says what `text` describes.
struct reading {
  enum class kind : std::uint8_t {
    value,    ///< Declared data.
    queue,    ///< The calls on an entry.
    lock,     ///< Who holds it.
    region,   ///< Who is in it.
    request,  ///< That it waits.
    task,     ///< What it is blocked on.
    job,      ///< A real-time job: "ready", and what it holds or is blocked on.
    ticks,    ///< That a processor has made.
  };
  bool operator==(const reading&) const = default;

  kind about = kind::value;
  std::string name;
  std::string text;  ///< Empty once there is nothing to say: the queue is empty, or the lock free.
};

/// One line of a trace: a step, or a task that is left waiting.
struct trace_step {
  std::string task;
  std::string action;
  std::string file;  ///< Empty if the place is not known.
  std::uint32_t line = 0;
  std::vector<std::string> notes;     ///< What came of it.
  std::string function = {};          ///< Only for unmodified code.
  bool preempts = false;              ///< The task before could have gone on.
  std::string remark = {};            ///< Its part in the failure, such as "this comes too early".
  std::vector<reading> changes = {};  ///< Those that differ from the step before. Only the first 1,000 steps have them.
  std::vector<std::string> waits_for = {};  ///< For a task that is left waiting: the tasks that hold it up.
  /// Its atomic access takes an older store than the newest, as only weak memory allows. The remark says which.
  bool is_stale = false;
};

/// The step after which a failure can no longer be avoided. A spurious wake-up does not count as a way out.
struct critical_step {
  /// An index into `failure::steps`, which is zero if every schedule fails. It is empty for a starvation that can
  /// always still end.
  std::optional<std::size_t> step;
  /// Whether the step is proved to be the critical one. If not, random runs from there all failed, and the true
  /// critical step may be a later one.
  bool is_exact = false;
  /// What could have happened in its place, and would have left a way out, as sentences.
  std::vector<std::string> instead = {};
};

/// A counterexample: a run that violates a property, with its trace and the token that replays it.
struct failure {
  property kind = property::assertion;
  std::string summary;  ///< One sentence.
  std::vector<trace_step> steps;
  std::optional<std::size_t> cycle_start;  ///< The steps from this one on repeat for ever.
  std::vector<trace_step> waiting;         ///< The tasks that are left waiting at the end.
  std::uint32_t preemptions = 0;           ///< How often a task that could have gone on was switched from.
  std::string token;                       ///< Empty for `sometimes`.
  std::string name = {};                   ///< For `safety`: the invariant's or the automaton's.
  std::vector<std::string> causes = {};    ///< Sentences on how it came about.
  /// It is empty for a livelock, a race or a failure with a stale step, under ThreadSanitizer, and with
  /// `options::shrink_runs` at zero.
  std::optional<critical_step> critical = {};
};

/// What a search can say about one property.
enum class verdict : std::uint8_t {
  holds,      ///< No violation was found, and the search was complete.
  not_found,  ///< No violation was found, but the search sampled, or was bounded or stopped.
  violated,   ///< See `judgement::failure`.
  measured,   ///< See `judgement::value`.
  skipped,    ///< The property was not judged. See `judgement::reason`.
};

/// The name in reports and in JSON.
std::string_view to_string(verdict which);

/// The value of a measure that can grow without limit.
inline constexpr std::uint64_t unbounded = std::numeric_limits<std::uint64_t>::max();

/// The worst case of one part of a `measure`.
struct measured_part {
  std::string name;
  std::uint64_t value = 0;
};

/// The verdict on one property, with its evidence.
struct judgement {
  /// Its own name if it has one, and otherwise the property's.
  [[nodiscard]] std::string title() const { return name.empty() ? std::string(to_string(about)) : name; }

  property about = property::assertion;
  eggshell::verdict verdict = verdict::skipped;
  std::optional<std::uint64_t> value;  ///< The worst case of a measure, or `unbounded`.
  std::string reason;                  ///< Why it was skipped.
  std::optional<eggshell::failure> failure;
  std::string name = {};                   ///< For `safety` and `measure`.
  std::vector<std::string> affected = {};  ///< The requests and sets that starve. Without `keep_going`, the first.
  std::vector<measured_part> parts = {};
};

/// Locks that tasks take in a circular order. It is a warning, and changes no verdict.
struct lock_cycle {
  std::vector<std::string> locks;  ///< Each is asked for by a task that holds the one before it.
  std::vector<std::string> edges;  ///< Who asks, and where, as sentences.
  std::string gate;                ///< A lock that keeps two of those tasks apart. Empty if there is none.
};

/// The outcome as a whole. The values are the exit statuses of the eggshell program. `passed` means that no violation
/// was found, and is a proof only where the verdicts say `holds`.
enum class status : std::uint8_t { passed = 0, violated = 1, no_verdict = 3 };

/// Everything that a search found. The references and pointers that its members return point into `judgements`.
struct result {
  eggshell::status status = status::no_verdict;
  std::string problem;  ///< Why there is no verdict, or why the search stopped short.
  eggshell::search search = search::automatic;
  std::uint64_t seed = 0;
  bool complete = false;     ///< The search was exhaustive, and ran to its end.
  bool was_skipped = false;  ///< A run called GTEST_SKIP.
  progress covered;
  std::vector<std::string> assumes;  ///< What a clean verdict rests on.
  std::vector<std::string> notes;    ///< What was covered, in sentences.
  std::vector<judgement> judgements;
  std::vector<lock_cycle> lock_cycles;
  std::optional<detail::ShardReport> shard;  ///< For the eggshell program.
  /// Set if a program that was not said to be endless did not end, and so was searched as an endless one. The first
  /// note says so.
  bool never_ended = false;
  /// The data races that were found, one for each pair of source lines, and 16 at most. Unless races only warn, the
  /// first is also the failure of `property::race`.
  std::vector<failure> races = {};

  /// Returns the verdict on a property. Throws std::out_of_range if the property was neither selected nor violated.
  [[nodiscard]] const judgement& operator[](property which) const;
  /// The same, by `judgement::title`.
  [[nodiscard]] const judgement& operator[](std::string_view title) const;
  /// Null if nothing was violated.
  [[nodiscard]] const failure* first_failure() const;
};

/// What happened when one schedule was run again.
struct replay_result {
  /// `violated` if the failure happened again, and `no_verdict` if the run diverged.
  eggshell::status status = status::no_verdict;
  /// The trace of the run. If the run diverged from the schedule, this has the steps that still fitted, and a summary
  /// that names the first that did not.
  eggshell::failure failure;
};

}  // namespace eggshell
