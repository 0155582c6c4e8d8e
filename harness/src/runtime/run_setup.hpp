#pragma once

// What a search tells the runtime about one run, and how the run ended.

#include <vector>

#include "model/journal.hpp"
#include "runtime/timers.hpp"

namespace eggshell::detail {

class LockOrder;
class LoopFolder;
class OrderOverrides;
class StateComponents;
class StepListener;
class Tracer;

/// What a run does about tasks that seem to spin. See `SpinDetector` and `FairnessFallback`.
enum class SpinPolicy : std::uint8_t {
  take_over,  ///< When nothing new has happened for long, the runtime schedules fairly, until something does.
  watch,      ///< The strategy always decides, and timers wait for tasks that seem to spin as under `take_over`.
  leave,      ///< The strategy always decides. Tasks that seem to spin hold no timer back.
  ignore,     ///< Nothing looks for spins, which is faster. The run is cut where `take_over` could first differ.
};

/// Decides where a timer that waits for idleness may fire although some task can move.
class LateTimers {
 public:
  [[nodiscard]] virtual bool may_fire() = 0;

 protected:
  ~LateTimers() = default;
};

/// A data race, with the two instructions that made its accesses.
struct RaceSighting {
  RaceId id = RaceId::none;
  std::array<CodeOffset, 2> places{};
};

/// Hears of data races as they happen. The run goes on, and may crash later.
class RaceSink {
 public:
  /// `identify` reads debug information, which may take long. It returns nothing for a race that is suppressed.
  virtual void on_race(const Callback<std::optional<RaceSighting>()>& identify) = 0;

 protected:
  ~RaceSink() = default;
};

/// The settings of one run. Every pointer is optional, and is borrowed until the run has been cleaned up.
struct RunSetup {
  /// Violations that end the run. Others are only noted, unless they are fatal.
  property_set stop_on = {};
  /// Track the state, so that `Runtime::digest` can be called.
  bool digests = false;
  /// Add the scheduling points that `Rules::extra_points` describes.
  bool extra_points = false;
  SpinPolicy spins = SpinPolicy::take_over;
  Tracer* tracer = nullptr;
  LockOrder* lock_order = nullptr;
  /// Receives what each step uses, for partial-order reduction. The strategy clears it.
  std::vector<Touch>* touches = nullptr;
  /// Once the program has entered an endless loop, the run is cut when it has this many decisions.
  std::uint32_t endless_limit = Journal::max_decisions;
  /// These apply in this run, beside those of the runtime's own rules.
  Extensions extensions = {};
  /// Set it if the strategy draws the late decisions of the run from this seed.
  TailSeed tail_seed = TailSeed::none;
  /// The run is the replay of a token, so it applies no extension that its rules do not name.
  bool is_replay = false;
  SleepPolicy sleeps = SleepPolicy::limited;
  LateTimers* late_timers = nullptr;
  /// In a program with a `forever` loop, which may never be idle, a long timer fires once every task has had enough
  /// turns.
  bool paces_long_timers = false;
  /// Folds the tasks' inner loops. It requires `digests`.
  LoopFolder* folder = nullptr;
  /// Freed heap blocks are given out again at once, as an ABA problem needs. Otherwise `Extension::quarantine` may
  /// apply.
  bool reuses_memory = false;
  /// If it is not zero, a task is not picked again once it has made this many rounds of a `forever`. It still counts as
  /// able to move, and the run is cut when no other move is left.
  std::uint32_t most_rounds = 0;
  /// Races are looked for only if this is set, or if the rules name a race.
  RaceSink* races = nullptr;
  /// These replace `Rules::racing_places`, in this run and in later ones.
  const RacingPlaces* racing_places = nullptr;
  OrderOverrides* orders = nullptr;
  /// Receives the terms of the digest. It requires `digests`.
  StateComponents* components = nullptr;
  StepListener* listener = nullptr;
};

enum class RunEnd : std::uint8_t {
  finished,
  failed,
  stopped,  ///< The strategy gave no answer.
  cut,      ///< It reached a limit on its length.
};

}  // namespace eggshell::detail
