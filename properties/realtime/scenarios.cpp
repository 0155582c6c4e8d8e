#include <fmt/format.h>

#include "allocators/realtime/lock_order.hpp"
#include "properties/catalogue/families.hpp"
#include "properties/realtime/notation.hpp"
#include "properties/realtime/task_file.hpp"

namespace realtime {
namespace {

using catalogue::Arguments;
using catalogue::BadInput;
using catalogue::Figure;
using catalogue::Outcome;
using catalogue::Question;
using eggshell::lock_protocol;

/// Beyond these, exploring every offset takes too long to be done unasked.
constexpr std::size_t most_jobs_explored = 6;
constexpr Ticks most_work_explored = 1000;

Figure figure_of(const char* name, const std::vector<Ticks>& ticks) {
  Figure figure{name, static_cast<std::uint64_t>(std::ranges::max(ticks))};
  for (const Ticks each : ticks) figure.entries.emplace_back(static_cast<std::uint64_t>(each));
  return figure;
}

void add_bounds(const BlockingBounds& bounds, Outcome& outcome) {
  outcome.figures.insert(
      outcome.figures.end(),
      {figure_of("by-job", bounds.by_job), figure_of("by-lock", bounds.by_lock), figure_of("simple", bounds.simple),
       figure_of("selection", bounds.selection), figure_of("single", bounds.single)});
}

void add_bound_questions(std::vector<Question>& questions, bool tabled) {
  for (const char* name : {"by-job", "by-lock", "simple", "selection", "single"})
    questions.push_back(Question::figure(name, tabled));
}

void add_tests(const Schedulability& found, Outcome& outcome) {
  Figure responses{"R"};
  for (const std::optional<Ticks> response : found.responses) {
    const std::uint64_t value = response ? static_cast<std::uint64_t>(*response) : eggshell::unbounded;
    responses.value = std::max(responses.value, value);
    responses.entries.push_back(response ? Figure::Entry(value) : Figure::Entry("over"));
  }
  const auto test = [](const char* name, bool passes) {
    return Figure{name, passes ? 1U : 0U, {}, passes ? "pass" : "fail"};
  };
  outcome.figures.insert(outcome.figures.end(),
                         {responses, test("rm-test", found.passes_rm_test), test("edf-test", found.passes_edf_test)});
}

void analyse(const TaskSet& set, lock_protocol protocol, Outcome& outcome) {
  for (const Job& job : set.jobs) outcome.rows.push_back(job.name);
  const BlockingBounds bounds = blocking_bounds(longest_sections(set));
  const std::vector<Ticks> bound = bounds.under(protocol);
  if (!bound.empty()) outcome.figures.push_back(figure_of("bound", bound));
  if (!bound.empty() && set.is_periodic()) add_tests(schedulability(set, bound), outcome);
  add_bounds(bounds, outcome);
  if (protocol == lock_protocol::none)
    outcome.notes.emplace_back(
        "by-job to single are the bounds that a protocol would give. None of them applies here.");
  if (protocol == lock_protocol::handoff || (protocol == lock_protocol::inherit && has_nested_sections(set)))
    outcome.notes.emplace_back(
        "No theorem backs the bound, or what is worked out from it, under handoff or where inherited sections nest.");
}

void limit_questions(const TaskSet& set, const eggshell::processor_options& options, catalogue::Instance& instance) {
  const auto skip = [](auto& reasons, std::initializer_list<const char*> names, const char* reason) {
    for (const char* name : names) reasons.emplace(name, reason);
  };
  if (!set.is_periodic()) skip(instance.unjudged, {"miss", "R", "rm-test", "edf-test"}, "the jobs have no periods");
  if (options.protocol == lock_protocol::none)
    skip(instance.unjudged, {"bound", "within-bound", "R", "rm-test", "edf-test"},
         "with no protocol there is no bound");
  if (options.order == eggshell::job_order::earliest_deadline)
    skip(instance.unjudged, {"within-bound"}, "the bound is for fixed priorities");
  const auto is_long = [](const Job& job) {
    return work_of(job) > most_work_explored || job.period > most_work_explored;
  };
  if (set.jobs.size() > most_jobs_explored || std::ranges::any_of(set.jobs, is_long)) {
    skip(instance.costly,
         {"deadlock", "miss", "blocking", "response", "sections", "inversion", "transitive", "within-bound"},
         "so large a set is explored only if --properties names this");
  }
}

catalogue::Instance jobs_instance(const Arguments& arguments) {
  if (arguments.text("jobs").empty()) throw BadInput("realtime/custom needs jobs=\"1 A[2] 1 / A[3] 1\" or file=TABLE");
  const auto set = std::make_shared<TaskSet>(read_jobs(arguments.text("jobs")));
  if (arguments.text("periods") != "none") set_periods(*set, arguments.numbers("periods"));
  const bool by_deadline = arguments.text("order") == "edf";
  if (by_deadline && !set->is_periodic()) throw BadInput("order=edf needs periods");
  const eggshell::processor_options options{
      arguments.choice<lock_protocol>("protocol"),
      by_deadline ? eggshell::job_order::earliest_deadline : eggshell::job_order::listed, arguments.is_on("late")};
  const std::vector<Ticks> bounds =
      by_deadline ? std::vector<Ticks>{} : blocking_bounds(longest_sections(*set)).under(options.protocol);

  catalogue::Instance instance{[set, options, bounds] { run(*set, options, bounds); }};
  instance.review = [set, options](Outcome& outcome) {
    analyse(*set, options.protocol, outcome);
    if (!outcome.was_searched)
      outcome.notes.emplace_back(
          "This is the analysis alone. To explore the offsets, name a property such as --properties blocking.");
  };
  limit_questions(*set, options, instance);
  return instance;
}

catalogue::Scenario jobs_scenario(const char* name, const char* summary, const std::string& jobs,
                                  const std::string& periods = "none") {
  const bool is_periodic = periods != "none";
  const auto respell = [](const std::string& text) { return text.empty() ? text : spell_jobs(read_jobs(text)); };
  catalogue::Parameter periods_key = catalogue::numbers_parameter("periods", periods, {1, most_ticks});
  periods_key.words = {"none"};
  std::vector<Question> questions{eggshell::property::deadlock,
                                  Question::invariant("miss"),
                                  Question::measure("blocking"),
                                  Question::figure("bound"),
                                  Question::measure("response"),
                                  Question::figure("R"),
                                  Question::figure("rm-test"),
                                  Question::figure("edf-test"),
                                  {"sections", eggshell::property::measure, !is_periodic}};
  for (const char* seen : {"inversion", "transitive", "within-bound"})
    questions.emplace_back(seen, eggshell::property::safety, !is_periodic);
  add_bound_questions(questions, false);
  return {fmt::format("realtime/{}", name),
          summary,
          {{"protocol", "none", {"none", "inherit", "handoff", "ceiling", "immediate"}, {}, true},
           {"order", "rm", {"rm", "edf"}, {}, is_periodic},
           catalogue::on_or_off("late", false),
           {.name = "jobs", .default_value = respell(jobs), .syntax = "PROGRAM/PROGRAM/...", .respell = respell},
           periods_key,
           {.name = "file", .default_value = "", .syntax = "TABLE"}},
          questions,
          jobs_instance,
          read_task_file};
}

catalogue::Scenario matrix_scenario(const char* name, const std::string& lengths) {
  const auto respell = [](const std::string& text) {
    std::vector<std::string> rows;
    for (const std::vector<Ticks>& row : read_matrix(text)) rows.push_back(fmt::format("{}", fmt::join(row, ",")));
    return fmt::format("{}", fmt::join(rows, "/"));
  };
  const auto prepare = [](const Arguments& arguments) {
    const auto review = [sections = read_matrix(arguments.text("d"))](Outcome& outcome) {
      for (std::size_t job = 1; job <= sections.size(); ++job) outcome.rows.push_back(fmt::format("job {}", job));
      add_bounds(blocking_bounds(sections), outcome);
    };
    return catalogue::Instance{.test = {}, .review = review};
  };
  std::vector<Question> questions;
  add_bound_questions(questions, true);
  return {fmt::format("realtime/{}", name),
          "the blocking bounds of a table of longest sections",
          {{.name = "d", .default_value = respell(lengths), .syntax = "N,N,.../N,N,...", .respell = respell}},
          questions,
          prepare};
}

catalogue::Instance threads_instance(const Arguments& arguments) {
  const std::vector<std::string> threads = catalogue::split(arguments.text("threads"), ',');
  const auto is_order = [](const std::string& letters) {
    return std::ranges::all_of(letters, [&](char letter) {
      return letter >= 'A' && letter <= 'Z' && std::ranges::count(letters, letter) == 1;
    });
  };
  if (threads.empty() || !std::ranges::all_of(threads, is_order))
    throw BadInput(fmt::format("threads must be different capital letters for each thread, as in AB,BA, not '{}'",
                               arguments.text("threads")));
  const auto review = [](Outcome& outcome) {
    const auto& cycles = outcome.lock_cycles;
    const bool is_real =
        std::ranges::any_of(cycles, [](const eggshell::lock_cycle& cycle) { return cycle.gate.empty(); });
    outcome.figures.push_back({"cycle", cycles.size(), {}, cycles.empty() ? "none" : is_real ? "real" : "gated"});
  };
  return {.test = [threads] { take_locks_for_ever(threads); }, .needs_whole_search = true, .review = review};
}

catalogue::Scenario threads_scenario(const char* name, const char* summary, const char* threads) {
  return {fmt::format("realtime/{}", name),
          summary,
          {{.name = "threads", .default_value = threads, .syntax = "LETTERS,LETTERS,..."}},
          {eggshell::property::deadlock, Question::figure("cycle")},
          threads_instance};
}

}  // namespace

std::vector<catalogue::Scenario> scenarios() {
  return {
      threads_scenario("opposite", "two threads take two mutexes in opposite orders", "AB,BA"),
      threads_scenario("ordered", "two threads take two mutexes in one order", "AB,AB"),
      threads_scenario("gated", "opposite orders, inside a common mutex", "GAB,GBA"),
      matrix_scenario("4x3", "1 2 0 / 0 9 3 / 8 7 0 / 6 5 4"),
      matrix_scenario("5x4", "1 2 1 1 / 0 9 3 3 / 8 7 0 4 / 6 5 4 11 / 4 3 10 5"),
      jobs_scenario("inversion", "a middle job runs while the top one waits for the lowest", "1 A[1] 1 / 5 / 1 A[3] 1"),
      jobs_scenario("chain", "the top job needs two locks that two others hold", "A[1] B[1] 1 / B[3] 1 / A[4] 1"),
      jobs_scenario("crossed", "two jobs nest two locks in opposite orders", "1 A[1 B[1]] 1 / 1 B[2 A[1]] 1"),
      jobs_scenario("nested", "a nested section passes blocking on", "A[1] 1 / 3 / A[1 B[1]] 1 / B[4] 1"),
      jobs_scenario("twice", "the top job takes one lock twice", "A[1] A[1] 1 / A[3] 1 / A[3] 1"),
      jobs_scenario("table", "4x3 as programs", "A[1] B[2] 1 / B[9] C[3] 1 / A[8] B[7] 1 / A[6] B[5] C[4] 1"),
      jobs_scenario("light", "periodic tasks with room to spare", "A[1] 1 / 4 / A[2] 1", "6,15,30"),
      jobs_scenario("tight", "periodic tasks that only a ceiling saves", "A[1] B[1] 1 / B[4] 1 / A[4] 1", "8,15,30"),
      jobs_scenario("full", "periodic tasks that only EDF saves", "A[1] 2 / A[2] 2", "6,9"),
      jobs_scenario("custom", "a task set of your own", ""),
  };
}

}  // namespace realtime
