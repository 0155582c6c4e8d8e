#include "api/verdicts.hpp"

#include <algorithm>
#include <map>

#include "api/failures.hpp"
#include "model/selection.hpp"

namespace eggshell::detail {
namespace {

/// Whether our own detector has checked every run for races. Where states are declared, runs that differ only in their
/// happens-before order are merged, so it has not.
bool has_checked_races(Facts facts) {
  return facts.contains(Fact::race_detection) && !facts.contains(Fact::declaration);
}

/// The verdict on one property. A confirmed failure comes first, and then the search's own answer, if it gave one.
judgement judge(property which, const options& settings, const SearchResults& results, const Evidence& evidence,
                bool complete) {
  const std::vector<judgement>& answers = results.conclusion.answers;
  const auto answer = std::ranges::find(answers, which, &judgement::about);
  judgement given = complete && answer != answers.end() ? *answer : judgement{which, verdict::not_found, {}, {}, {}};
  if (const auto found = evidence.failures.find({which, ""}); found != evidence.failures.end()) {
    given.verdict = verdict::violated;
    given.failure = found->second;
  } else if (answer != answers.end()) {
    if (answer->verdict == verdict::skipped) given = *answer;
  } else if (graph_questions.contains(which)) {
    const bool watched_in_runs = bound_on(which, settings) && results.facts.contains(Fact::checked_bounds) &&
                                 results.facts.contains(Fact::request);
    const bool was_sought = starvation_sought(settings).contains(which);
    if (!watched_in_runs && !was_sought)
      given = {which, verdict::skipped, {}, "only a complete graph search judges it", {}};
  } else if (which == property::race && results.facts.contains(Fact::data_race)) {
    given = {which, verdict::skipped, {}, "a race was seen, and is not reported as a failure", {}};
  } else if (which == property::race && results.facts.contains(Fact::race_detection) &&
             !has_checked_races(results.facts)) {
    return given;
  } else if (which == property::race && !results.facts.contains(Fact::race_detection) && !tsan::is_on()) {
    given = {which, verdict::skipped, {}, "races are looked for only in a build with -fsanitize=thread", {}};
  } else if (which == property::exclusion && !results.facts.contains(Fact::region)) {
    given = {which, verdict::skipped, {}, "no task entered a region", {}};
  } else {
    if (complete && !evidence.has_cut_runs()) given.verdict = verdict::holds;
  }
  return given;
}

/// Adds one judgement for each named invariant. A broken one that has no confirmed failure is `not_found`.
void judge_invariants(const SearchResults& results, const Evidence& evidence, result& outcome) {
  std::vector<judgement> found;
  for (const Tally& tally : results.tallies) {
    if (tally.kind != Tally::Kind::invariant) continue;
    const bool holds = outcome.complete && !evidence.has_cut_runs() && !tally.is_broken_invariant();
    found.push_back(
        {property::safety, holds ? verdict::holds : verdict::not_found, {}, {}, {}, std::string(tally.name.view())});
  }
  for (const auto& [question, failed] : evidence.failures) {
    if (question.first != property::safety) continue;
    auto given = std::ranges::find(found, failed.name, &judgement::name);
    if (given == found.end()) given = found.emplace(given);
    *given = {property::safety, verdict::violated, {}, {}, failed, failed.name};
  }
  std::ranges::move(found, std::back_inserter(outcome.judgements));
}

/// Adds one judgement for each measure. Its value is the worst case only if the search was complete, and is otherwise a
/// lower bound.
void judge_measures(const SearchResults& results, const Evidence& evidence, result& outcome) {
  for (const Tally& measure : results.tallies) {
    if (measure.kind != Tally::Kind::measure) continue;
    const verdict given = outcome.complete && !evidence.has_cut_runs() ? verdict::measured : verdict::not_found;
    judgement whole{property::measure, given, measure.value, {}, {}, std::string(measure.name.view())};
    for (const Tally& tally : results.tallies) {
      if (tally.name != measure.name) continue;
      if (tally.kind == Tally::Kind::spoiler) whole.reason = tally.part.view();
      if (tally.kind != Tally::Kind::part) continue;
      const std::string part(tally.part.view());
      whole.parts.push_back({Tracer::of(label(part.c_str(), tally.index)), tally.value});
      whole.value = std::max(*whole.value, tally.value);
    }
    if (!whole.reason.empty()) whole = {property::measure, verdict::skipped, {}, whole.reason, {}, whole.name};
    outcome.judgements.push_back(std::move(whole));
  }
}

std::string describe(timer_rule rule) {
  if (rule == timer_rule::when_idle()) return "timers fire only when no task can move";
  if (rule == timer_rule::any_time()) return "timers fire at any time, in the order of their deadlines";
  return "timers of " + Tracer::of(rule.threshold) + " or more fire only when no task can move";
}

/// What a proof of a rebuilt program cannot check. docs/reference/proofs.md explains each.
constexpr std::array assumptions_of_rebuilt_code{
    "these arguments and this environment",
    "no shared data in assembly or no_sanitize functions",
    "no race inside a call of the C or C++ library",
    "no dependence on addresses or thread ids",
    "no other undefined behaviour",
};

/// The assumptions that the report lists. Most are listed only if some run depended on them.
std::vector<std::string> assumptions(const result& outcome, const options& settings, const SearchResults& results) {
  std::vector<std::string> assumes;
  if (results.covered.states != 0) assumes.emplace_back("the declared state");
  if (results.facts.contains(Fact::symmetry)) assumes.emplace_back("the declared symmetry");
  if (results.facts.contains(Fact::sliced_probe))
    assumes.emplace_back("a local copy of watched data that matters does so by itself");
  for (const judgement& each : outcome.judgements) {
    const std::string_view fairness = fairness_of(each.about);
    if (!fairness.empty() && each.verdict != verdict::skipped && std::ranges::count(assumes, fairness) == 0)
      assumes.emplace_back(fairness);
  }
  if (results.facts.contains(Fact::timer)) {
    assumes.push_back(describe(settings.timers) + (results.facts.contains(Fact::late_timer)
                                                       ? ", or when the others could stay busy for ever"
                                                       : ""));
  }
  if (results.facts.contains(Fact::folded_loop))
    assumes.emplace_back("a loop that repeats its stack keeps no hidden count that outlasts the audit");
  if (results.facts.contains(Fact::lasso_search))
    assumes.emplace_back("a starving cycle repeats the threads' call stacks");
  if (results.facts.contains(Fact::clock_reading)) {
    assumes.emplace_back(results.facts.contains(Fact::unmodified)
                             ? "the clock moves only when it is read or a timer fires"
                             : "the clock moves only when a timer fires");
  }
  if (results.facts.contains(Fact::cut_run)) assumes.emplace_back("endless runs are cut short");
  if (results.facts.contains(Fact::spin)) assumes.emplace_back("a loop that keeps seeing the same values is a spin");
  if (results.facts.contains(Fact::limited_staleness)) assumes.emplace_back("a store does not stay unseen for long");
  if (results.facts.contains(Fact::spurious_failure) && settings.spurious == 0)
    assumes.emplace_back("no spurious wake-up or weak swap failure");
  if (results.facts.contains(Fact::spurious_failure) && settings.spurious != 0)
    assumes.push_back("at most " + counted(settings.spurious, "spurious wake-up") +
                      " or weak swap failure in each task");
  if (results.facts.contains(Fact::weak_order)) {
    assumes.emplace_back(results.facts.contains(Fact::weak_memory)
                             ? "RC11, which excludes load buffering"
                             : "sequential consistency, though weaker orders were used");
  }
  if (!results.facts.contains(Fact::unmodified)) assumes.emplace_back("no shared std::atomic or std::mutex");
  if (!tsan::is_on() && !has_checked_races(results.facts)) assumes.emplace_back("no data races");
  if (outcome.complete && results.facts.contains(Fact::unmodified))
    assumes.insert(assumes.end(), assumptions_of_rebuilt_code.begin(), assumptions_of_rebuilt_code.end());
  return assumes;
}

/// Judges `sometimes`. A case that was not reached is a violation only if the search `had_its_chance` to reach it.
judgement judge_coverage(std::span<const CoverageGoal> coverage_goals, bool had_its_chance) {
  std::string missed;
  for (const CoverageGoal& wanted_case : coverage_goals) {
    if (!wanted_case.is_reached) missed += (missed.empty() ? "" : " or ") + wanted_case.words;
  }
  if (missed.empty()) return {property::sometimes, verdict::holds, {}, {}, {}};
  if (!had_its_chance) return {property::sometimes, verdict::skipped, {}, "only a part of the search was made", {}};
  return {property::sometimes,
          verdict::violated,
          {},
          {},
          failure{property::sometimes, "no run reached " + missed, {}, {}, {}, 0, {}}};
}

/// Why the result is not a clean pass or failure, or an empty string. Running out of time is a normal end for a search
/// that need not finish.
std::string problem_of(const result& outcome, const options& settings, const SearchResults& results,
                       const Limits& limits, bool must_finish) {
  if (!results.conclusion.refusal.empty()) return results.conclusion.refusal;
  const bool budget_spent = limits.cause() == StopCause::time && !must_finish && results.covered.runs != 0;
  if (limits.cause() != StopCause::none && !budget_spent && !results.conclusion.complete)
    return limits.describe_cause();
  if (outcome.first_failure() != nullptr) return {};
  if (must_finish && !results.conclusion.complete)
    return settings.runs ? "the limit of " + counted(*settings.runs, "run") + " was reached"
                         : "the search did not finish";
  for (const std::string& name : settings.only) {
    if (std::ranges::count(outcome.judgements, name, &judgement::name) == 0)
      return "the test has no invariant, automaton or measure called '" + name + "' among the selected properties";
  }
  const auto is_skipped = [](const judgement& each) { return each.verdict == verdict::skipped; };
  return std::ranges::all_of(outcome.judgements, is_skipped) ? "none of the selected properties could be judged" : "";
}

/// A fact that keeps a finished search from being a proof, with the note that tells the user so.
struct Gap {
  Fact fact;
  const char* note;  ///< Null if the report says so in another way.
};

constexpr std::array gaps{
    Gap{Fact::real_thread, "The test started a real thread, whose schedules were not searched. Use eggshell::thread."},
    Gap{Fact::partial_deadlock, nullptr},
    Gap{Fact::weak_memory_left_out, "The test names weak memory orders, and no search covered all that they allow."},
    Gap{Fact::unmodified, nullptr},
    Gap{Fact::data_race, nullptr},
    Gap{Fact::unseen_effect, nullptr},
    Gap{Fact::exit_race, nullptr},
    Gap{Fact::shadowed_timer,
        "A long timer could run out while an earlier one is set again and again. What follows it was not searched."},
    Gap{Fact::overlong_sleeps,
        "Some runs fail if short sleeps add up to a long delay of a task that could run. They were set aside, and "
        "--timers any-time would report them."},
    Gap{Fact::shared_thread_local,
        "The tasks had to share the program's thread_local variables, which real threads would not. Use "
        "eggshell::task_local, or link eggshell::posix."},
    Gap{Fact::reused_address,
        "An atomic held the address of a block that was freed. The search did not cover every way in which the "
        "allocator could give that address out again."},
};

/// If the graph search found tasks that can stay stuck while others move, the result is no proof, and a note names
/// them.
void note_stuck_tasks(result& outcome) {
  const auto given = std::ranges::find(outcome.judgements, property::deadlock, &judgement::about);
  if (given == outcome.judgements.end() || given->verdict != verdict::not_found || given->reason.empty()) return;
  outcome.complete = false;
  outcome.notes.push_back("While other tasks go on, this can last for ever: " + given->reason +
                          ". If that is intended, put the wait inside eggshell::may_wait_forever.");
}

/// Adds the notes that only unmodified code can need.
void note_unmodified_code(result& outcome, const SearchResults& results, const Evidence& evidence) {
  const Facts facts = results.facts;
  // The report of a race has its own advice on what was not visible.
  const bool needs_blind_spots = !facts.contains(Fact::data_race) && evidence.failures.empty() && !outcome.complete;
  if (needs_blind_spots && facts.contains(Fact::unmodified)) {
    if (std::string note = Boundary::installed->blind_spots(facts); !note.empty())
      outcome.notes.push_back(std::move(note));
  }
  const auto nested = std::ranges::find(results.tallies, Tally::Kind::nested_read_lock, &Tally::kind);
  if (nested != results.tallies.end()) {
    outcome.notes.push_back("Warning: a thread takes a read lock that it already holds" +
                            std::string(nested->name.view()) +
                            ". POSIX allows that, but for std::shared_mutex it is "
                            "undefined, and it hangs with any library that lets a waiting writer go first.");
  }
  if (facts.contains(Fact::exit_race)) {
    outcome.notes.emplace_back(
        "At its exit the program destroys a condition variable on which a detached thread waits. glibc can hang "
        "there.");
  }
}

/// One shard proves nothing by itself. What holds in it is recorded as a claim for the merge, and is shown as
/// `not_found`.
void keep_to_shard(result& outcome, const options& settings, const SearchResults& results, const Evidence& evidence) {
  const auto [index, count] = *settings.shard;
  ShardReport& part = outcome.shard.emplace(
      ShardReport{index == 0 ? count : index,
                  count,
                  build_identity(),
                  options_identity(settings) + (settings.runs ? " runs=" + std::to_string(*settings.runs) : ""),
                  outcome.problem.empty(),
                  std::exchange(outcome.complete, false),
                  {},
                  evidence.places,
                  results.detours});
  for (judgement& given : outcome.judgements) {
    if ((given.verdict != verdict::holds && given.verdict != verdict::measured) || given.about == property::sometimes)
      continue;
    part.settled.push_back(given.title());
    given.verdict = verdict::not_found;
  }
  outcome.notes.push_back("This is shard " + std::to_string(part.index) + " of " + std::to_string(count) +
                          ". `eggshell merge` joins the --json results of all.");
}

}  // namespace

result give_verdicts(const std::function<void()>& test, const options& settings, const SearchResults& results,
                     const Limits& limits, bool must_finish) {
  const Evidence evidence = confirm_counterexamples(test, settings, results);
  result outcome;
  outcome.seed = settings.seed;
  outcome.races = evidence.races;
  outcome.was_skipped = results.facts.contains(Fact::skip);
  const bool is_covered = results.conclusion.complete && results.facts.contains(Fact::unmodified) &&
                          Boundary::installed->allows_proof(results.facts);
  const auto is_open = [&](const Gap& gap) {
    return results.facts.contains(gap.fact) && (gap.fact != Fact::unmodified || !is_covered);
  };
  const bool ignores_races = Boundary::installed != nullptr && settings.races == race_policy::off;
  const bool left_out = results.conclusion.pruned || ignores_races || std::ranges::any_of(gaps, is_open);
  outcome.complete =
      results.conclusion.complete && !left_out && results.conclusion.refusal.empty() && evidence.doubt.empty();
  for (const property which : all_properties) {
    const bool has_subject =
        which != property::sometimes && (which != property::progress || results.facts.contains(Fact::progress_set));
    const bool is_asked =
        selected(settings).contains(which) || (which == property::race && results.facts.contains(Fact::race_detection));
    if (!(is_asked && has_subject) && !evidence.failures.contains({which, ""})) continue;
    if (which == property::safety) {
      judge_invariants(results, evidence, outcome);
    } else if (which == property::measure) {
      judge_measures(results, evidence, outcome);
    } else {
      outcome.judgements.push_back(judge(which, settings, results, evidence, outcome.complete));
    }
  }
  outcome.assumes = assumptions(outcome, settings, results);
  outcome.problem = !evidence.doubt.empty() && results.conclusion.refusal.empty()
                        ? evidence.doubt
                        : problem_of(outcome, settings, results, limits, must_finish);
  if (!results.coverage_goals.empty())
    outcome.judgements.push_back(judge_coverage(
        results.coverage_goals, evidence.failures.empty() && outcome.problem.empty() && !settings.shard));
  note_stuck_tasks(outcome);
  if (results.facts.contains(Fact::deadlock) && !selected(settings).contains(property::deadlock))
    outcome.notes.emplace_back("Warning: some runs ended in a deadlock, which is not among the selected properties.");
  for (const Gap& gap : gaps) {
    if (is_open(gap) && gap.note != nullptr) outcome.notes.emplace_back(gap.note);
  }
  note_unmodified_code(outcome, results, evidence);
  if (evidence.failures.empty() && outcome.problem.empty() && !results.facts.contains(Fact::contention)) {
    outcome.notes.emplace_back("No two tasks ever contended for a primitive that could be seen.");
  }
  outcome.status = outcome.first_failure() != nullptr ? status::violated
                   : outcome.problem.empty()          ? status::passed
                                                      : status::no_verdict;
  if (settings.shard) keep_to_shard(outcome, settings, results, evidence);
  outcome.covered = results.covered;
  outcome.covered.elapsed = limits.elapsed();
  return outcome;
}

}  // namespace eggshell::detail
