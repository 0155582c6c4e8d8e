#include "search/dpor/way_to_cut.hpp"

namespace eggshell::detail {
namespace {

/// How far beyond the prefix a better cut than the first is sought.
constexpr std::size_t most_steps_ahead = 256;

/// Whether the step is sure to be on offer, and to need no answers, when steps that it does not depend on are put off.
bool can_move_up(const Point& point) {
  return point.timers.empty() && point.choices.empty() && !point.intent.is_spinning && !point.event.footprint.is_global;
}

/// For each step from `depth` on, as far as steps can be moved up: whether it is a branching point that depends on no
/// other.
std::vector<bool> cuttable_steps(const Dpor& dpor, std::size_t depth) {
  std::vector<bool> cuttable;
  Footprint after_branching;
  const std::size_t end = std::min(dpor.steps_made(), depth + most_steps_ahead);
  for (std::size_t step = depth; step < end && can_move_up(dpor.point(step)); ++step) {
    const Point& point = dpor.point(step);
    const bool depends = after_branching.conflicts_with(point.event.footprint);
    if (depends || is_branching(point)) after_branching.add(point.event.footprint);
    cuttable.push_back(!depends && is_branching(point));
  }
  return cuttable;
}

/// The cuttable step whose opponent in a race has the fewest steps of its own to make first. The earliest wins a tie.
std::optional<std::size_t> step_with_nearest_race(const Dpor& dpor, std::size_t depth) {
  const std::vector<bool> cuttable = cuttable_steps(dpor, depth);
  std::unordered_map<const Task*, std::size_t> steps_of;
  std::size_t counted_to = depth;
  std::optional<std::pair<std::size_t, std::size_t>> best;
  for (const StepRace& race : dpor.races()) {
    if (!race.is_open || race.earlier < depth || race.earlier - depth >= cuttable.size() ||
        !cuttable[race.earlier - depth])
      continue;
    for (; counted_to < race.later; ++counted_to) ++steps_of[dpor.point(counted_to).event.move.task];
    const std::pair<std::size_t, std::size_t> rank(steps_of[race.reversed->move.task], race.earlier);
    if (!best || rank < *best) best = rank;
  }
  return best ? std::optional(best->second) : std::nullopt;
}

/// The step, after those from `depth` on that it depends on. A move that sleeps also depends on the step that wakes it.
std::vector<std::size_t> step_and_its_causes(const Dpor& dpor, std::size_t depth, std::size_t last) {
  std::vector<std::size_t> steps;
  Footprint needed;
  for (std::size_t step = last + 1; step-- != depth;) {
    const Event& event = dpor.point(step).event;
    if (step != last && !needed.conflicts_with(event.footprint)) continue;
    steps.push_back(step);
    needed.add(event.footprint);
    for (const Point::Sleeping each : dpor.point(depth).sleepers) {
      if (each.sleeper->move == event.move) needed.add(each.sleeper->footprint);
    }
  }
  std::ranges::reverse(steps);
  return steps;
}

}  // namespace

std::vector<std::size_t> choose_way_to_cut(const Dpor& dpor, std::size_t depth) {
  if (dpor.keeps_footprints_in_any_order()) {
    if (const auto best = step_with_nearest_race(dpor, depth)) return step_and_its_causes(dpor, depth, *best);
  }
  std::vector<std::size_t> steps{depth};
  while (!is_branching(dpor.point(steps.back()))) steps.push_back(steps.back() + 1);
  return steps;
}

}  // namespace eggshell::detail
