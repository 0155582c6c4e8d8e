#pragma once

// What to search, and for how long. Every option has a default. A later release adds members only at the end of a
// struct, so designated initialisers keep compiling.
//
//     const eggshell::options settings{.search = eggshell::search::pct, .runs = 10'000, .jobs = 4};
//     std::cout << eggshell::report(eggshell::check(test, settings));

#include <chrono>
#include <cstdint>
#include <eggshell/property.hpp>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace eggshell {

/// How schedules are chosen. Sampling can find a failure, but cannot show that there is none. `graph`, `dfs` and `dpor`
/// are exhaustive, so they can. docs/reference/searches.md compares them.
enum class search : std::uint8_t {
  automatic,  ///< Mixed sampling and `dpor`, and above all `graph` if the test uses `watch`, `forever` or `repeat`.
  graph,      ///< Every state and every move, for a test that declares its state.
  random,     ///< Sampling: a uniform choice at every step.
  pct,        ///< Sampling: random priorities, with a few changes.
  pos,        ///< Sampling: random priorities, drawn again for steps that conflict.
  urw,        ///< Sampling: uniform over the orders of the steps on one object.
  dfs,        ///< Every schedule, those with few preemptions first.
  dpor,       ///< One schedule for each order of the steps that conflict.
};

/// Returns the searches above, and any further samplers that this build has.
std::vector<search> all_searches();
/// Returns the search whose `to_string` is `name`. If there is none, it throws std::invalid_argument, whose message
/// suggests the nearest name.
search search_named(std::string_view name);

/// The name in reports, in JSON and on the command line.
std::string_view to_string(search which);

/// When timers may fire. They always fire in the order of their deadlines.
struct timer_rule {
  /// The clock moves only when no task can.
  static constexpr timer_rule when_idle() { return {std::chrono::nanoseconds::zero()}; }
  /// The next timer may fire at any step.
  static constexpr timer_rule any_time() { return {std::chrono::nanoseconds::max()}; }

  bool operator==(const timer_rule&) const = default;

  /// A timer that is shorter than this may fire at any step. Any other fires only when no task can move.
  std::chrono::nanoseconds threshold = std::chrono::seconds(1);
};

/// What to do about a data race in code that is compiled with -fsanitize=thread for eggshell.
enum class race_policy : std::uint8_t {
  fail,  ///< It violates `property::race`.
  warn,  ///< It is listed in `result::races`, and the search goes on.
  off,   ///< Races are not looked for.
};

/// What an atomic operation with an order other than seq_cst may do.
enum class memory_model : std::uint8_t {
  rc11,  ///< Whatever C++ allows, except for load buffering. The graph search is always sequentially consistent.
  sc,    ///< Every load sees the newest store. Data races are still judged by the orders that are written.
};

/// Whether the graph search explores a step alone when it cannot affect any other task, as an unlock usually cannot.
enum class eager_steps : std::uint8_t {
  automatic,  ///< Only if the graph is large.
  on,
  off,
};

/// One of `count` parts of a search, each for another process or machine. The parts are numbered from 1, and an index
/// of 0 means the last, so that counting from 0 covers them all too.
struct shard {
  unsigned index = 1;
  unsigned count = 1;
};

/// How much a search has covered so far.
struct progress {
  std::uint64_t states = 0;
  std::uint64_t runs = 0;
  std::uint64_t steps = 0;
  std::chrono::duration<double> elapsed{};
};

/// The settings of one search. `check` throws std::invalid_argument for a combination that makes no sense.
struct options {
  eggshell::search search = search::automatic;
  /// Run i of a sampling search depends on the seed and i alone.
  std::uint64_t seed = 1;
  /// The budget, in runs and in real time. If neither is set, sampling and `automatic` have a default budget, and the
  /// other searches have no limit.
  std::optional<std::uint64_t> runs = {};
  std::optional<std::chrono::nanoseconds> time = {};
  /// Bytes for all workers together. The default is three quarters of what the machine and its cgroup have left.
  std::optional<std::uint64_t> memory = {};
  /// The number of worker processes. Verdicts, counts of runs and tokens are the same for any number.
  unsigned jobs = 1;

  /// The properties to judge. Assertions, exceptions, misuse, livelocks and crashes are checked even if not listed.
  property_set properties = {property::exclusion, property::deadlock, property::starvation, property::assertion,
                             property::safety,    property::progress, property::measure};
  /// The invariants, automata and measures to judge, by name: 16 at most. Empty stands for all.
  std::vector<std::string> only = {};
  /// Judge every property, instead of stopping at the first violation.
  bool keep_going = false;
  /// Bounds for `property::overtakes` and `property::wait`. A bound selects its property, and turns it from a measure
  /// into one that holds or is violated.
  std::optional<std::uint32_t> max_overtakes = {};
  std::optional<std::uint32_t> max_wait = {};

  timer_rule timers = {};
  /// How often each task may wake spuriously or fail a weak compare-and-swap, in a run or a round of `forever`.
  std::uint8_t spurious = 1;
  /// The size of each task's stack, in bytes.
  std::size_t stack_size = std::size_t{1} << 20U;
  /// A task that runs this long without an operation is reported as a livelock. Time in which it is blocked counts,
  /// and time in which it waits for a core does not.
  std::chrono::milliseconds patience = std::chrono::seconds(10);

  /// How many runs may be spent on making a failure's schedule simpler. Zero turns that off, and also the search for
  /// the failure's critical step.
  std::uint64_t shrink_runs = 5000;
  /// A directory of saved schedules. Those with this `subject` run before any search.
  std::string corpus = {};
  /// For a GoogleTest test: it passes only if a failure of this kind is found.
  std::optional<property> expect = {};

  /// Stored in tokens, to say which test they belong to.
  std::string subject = {};
  /// Does only one part of the search. Sampling is split by run number, and dfs and dpor by subtree. `automatic` then
  /// only samples. A single shard never says `holds`; `eggshell merge` can, given them all.
  std::optional<eggshell::shard> shard = {};
  /// A file in which sampling, dfs and dpor save how far they have got. If it exists, the search resumes from there.
  std::string checkpoint = {};
  /// Called about 20 times a second. Return false to stop the search and keep what is known.
  std::function<bool(const progress&)> on_progress = {};

  // For code that never ends and declares nothing, such as real threads under eggshell::posix.

  /// Says that the test is meant to run for ever. It gets many runs, each cut off at a length that varies, and reaching
  /// that length is not a failure.
  bool endless = false;
  /// Functions whose calls must return, such as "pick_up" or "PagePool::acquire": 16 at most. They imply `endless`.
  /// `max_overtakes` is then about their calls. With no bound and no `starvation_search`, they select
  /// `strong_starvation`.
  std::vector<std::string> requests = {};
  /// Put `starvation`, `strong_starvation` or both in this set to look for a cycle in which one thread waits for ever.
  /// The thread waits inside one of `requests` or, if there are none, in any blocking call but a join. This search
  /// proves nothing, so its clean verdict is `not_found`.
  property_set starvation_search = {};

  /// For a GoogleTest test: it fails unless the search is complete, so that its properties are proved.
  bool must_prove = false;

  /// For eggshell::instrumented. If `expect` names any property but `race`, `fail` is taken as `warn`.
  race_policy races = race_policy::fail;

  eggshell::memory_model memory_model = memory_model::rc11;

  /// Whether the graph search uses the symmetry that a `task_group` declares.
  bool uses_symmetry = true;
  eggshell::eager_steps eager_steps = eager_steps::automatic;
};

}  // namespace eggshell
