#include "search/lasso/survey.hpp"

#include <algorithm>
#include <eggshell/detail/input.hpp>

#include "base/text.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t calls_of_a_repeater = 5;
/// A program that starts a thread for each job has no end of them.
constexpr std::size_t most_requesters = 256;
constexpr std::size_t most_suggestions = 3;

}  // namespace

void RequestSurvey::begin_run() {
  calls_ = &runtime_->track_calls();
  for (auto& [id, requester] : requesters_) requester.calls_in_this_run = 0;
}

Pick RequestSurvey::pick(std::span<const Move> moves) {
  for (const Task* task : runtime_->live_tasks()) {
    const CallId call = calls_->call_of(*task);
    if (call == CallId::none || (requesters_.size() == most_requesters && !requesters_.contains(task->id))) continue;
    Requester& requester = requesters_.try_emplace(task->id, Requester{task, calls_->position_of(*task)}).first->second;
    if (std::exchange(requester.last_call, call) != call && ++requester.calls_in_this_run == calls_of_a_repeater)
      requester.repeats = true;
  }
  // Long timeouts come last, as they do under the timer rule.
  const std::size_t first = random_->below(moves.size());
  for (std::size_t offset = 0; offset < moves.size(); ++offset) {
    const Move move = moves[(first + offset) % moves.size()];
    const bool is_long_timeout = move.kind == MoveKind::timeout && move.task->pending->kind != OpKind::sleep &&
                                 runtime_->timers().has_long_timeout(*move.task);
    if (!is_long_timeout || random_->below(1000U) == 0) return (first + offset) % moves.size();
  }
  return first;
}

std::vector<const Task*> RequestSurvey::victims(bool only_repeaters) const {
  std::map<CodePosition, std::size_t> seen;
  std::multimap<std::size_t, const Task*> by_turn;
  for (const auto& [id, requester] : requesters_) {
    if (requester.repeats || !only_repeaters) by_turn.emplace(seen[requester.first_position]++, requester.task);
  }
  std::vector<const Task*> tasks;
  std::ranges::transform(by_turn, std::back_inserter(tasks), [](const auto& each) { return each.second; });
  return tasks;
}

std::bitset<RequestFilter::capacity> RequestSurvey::matched_requests() const {
  return calls_ != nullptr ? calls_->matched_requests() : std::bitset<RequestFilter::capacity>();
}

std::string RequestSurvey::describe_missing(const std::string& name) const {
  std::vector<std::string> seen;
  std::ranges::remove_copy(calls_->seen_functions(), std::back_inserter(seen), "main");
  const auto distance = [&](const std::string& function) {
    return std::min(edit_distance(name, function), edit_distance(name, function.substr(function.rfind(':') + 1)));
  };
  std::ranges::stable_sort(seen, {}, distance);
  const auto is_near = [&](const std::string& function) { return distance(function) <= name.size() / 2; };
  const auto near = static_cast<std::size_t>(std::ranges::count_if(seen, is_near));
  seen.resize(std::min(near != 0 ? near : seen.size(), most_suggestions));
  for (std::string& function : seen) function = '\'' + function + '\'';
  const std::string others = seen.empty() ? "."
                             : near != 0  ? "; did you mean " + joined(seen, " or ") + '?'
                                          : ". Some that do are " + joined(seen, ", ") + '.';
  return "no run calls a function '" + name + "' that locks, waits or sleeps" + others +
         " Inlined functions need a build with -g, and a stripped program has no names";
}

Advice advise_on(const Runtime& runtime, const Task& victim) {
  const CallTracker& calls = *runtime.calls();
  std::vector<std::string> functions = calls.users_functions_of(victim);
  // The outermost function is the thread's own loop, which is not meant to return.
  if (!functions.empty()) functions.pop_back();
  const auto request = std::ranges::find_if_not(functions, &std::string::empty);
  const SourceLine line = calls.line_of(victim);
  const std::string where = line.line == 0 ? "" : " at " + base_name(line.file) + ':' + std::to_string(line.line);
  const std::string lead = "A thread may starve: in a fair schedule it waited" + where +
                           (request == functions.end() ? "" : " in " + *request) +
                           " while the others went on and on. An idle worker looks the same, so this is no failure. ";
  if (request != functions.end())
    return {lead + "If that call must return, check it with --request " + shell_word(*request) + '.', true};
  return {lead +
              "If that wait must end, check it with --properties strong-starvation, or put it in a function and name "
              "that with --request.",
          false};
}

}  // namespace eggshell::detail
