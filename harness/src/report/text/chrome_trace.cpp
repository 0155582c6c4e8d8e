// Exports a trace in Chrome's Trace Event Format, with a thread for each task and a complete event for each step.

#include <algorithm>

#include "report/text/sentences.hpp"

namespace eggshell {
namespace {

std::string in_json(const std::string& text) {
  std::string safe = "\"";
  for (const char letter : detail::printable(detail::valid_utf8(text)))
    safe += letter == '"' || letter == '\\' ? std::string{'\\', letter} : std::string{letter};
  return safe + '"';
}

}  // namespace

std::string chrome_trace(const failure& failed) {
  constexpr std::size_t microseconds_per_step = 1000;
  std::vector<std::string> tasks;
  std::vector<std::string> events{R"({"ph":"M","pid":1,"name":"process_name","args":{"name":)" +
                                  in_json(failed.summary) + "}}"};
  const auto add = [&](const trace_step& step, std::size_t at, const char* category, const std::string& more) {
    const auto thread = std::to_string(std::ranges::find(tasks, step.task) - tasks.begin() + 1);
    if (std::ranges::count(tasks, step.task) == 0)
      events.push_back(R"({"ph":"M","pid":1,"tid":)" + thread + R"(,"name":"thread_name","args":{"name":)" +
                       in_json(tasks.emplace_back(step.task)) + "}}");
    events.push_back(R"({"ph":"X","pid":1,"tid":)" + thread + R"(,"ts":)" + std::to_string(at * microseconds_per_step) +
                     R"(,"dur":)" + std::to_string(microseconds_per_step) + R"(,"cat":")" + category + R"(","name":)" +
                     in_json(step.action) + R"(,"args":{"source":)" + in_json(detail::place_of(step)) + R"(,"notes":)" +
                     in_json(detail::joined(step.notes, "; ")) + more + "}}");
  };
  for (std::size_t at = 0; at < failed.steps.size(); ++at) {
    const trace_step& step = failed.steps[at];
    add(step, at, failed.cycle_start && at >= *failed.cycle_start ? "cycle" : "step",
        R"(,"step":)" + std::to_string(at) + (step.preempts ? R"(,"preempts":true)" : "") +
            (failed.critical && failed.critical->step == at ? R"(,"critical":true)" : ""));
  }
  for (const trace_step& step : failed.waiting) add(step, failed.steps.size(), "waiting", "");
  return "{\"traceEvents\":[\n" + detail::joined(events, ",\n") + "\n]}\n";
}

}  // namespace eggshell
