#include <algorithm>
#include <eggshell/result.hpp>
#include <stdexcept>

namespace eggshell {

std::string_view to_string(property which) {
  switch (which) {
    case property::exclusion: return "exclusion";
    case property::deadlock: return "deadlock";
    case property::stall: return "stall";
    case property::starvation: return "starvation";
    case property::overtakes: return "overtakes";
    case property::wait: return "wait";
    case property::assertion: return "assertion";
    case property::exception: return "exception";
    case property::misuse: return "misuse";
    case property::livelock: return "livelock";
    case property::crash: return "crash";
    case property::sometimes: return "sometimes";
    case property::race: return "race";
    case property::safety: return "safety";
    case property::progress: return "progress";
    case property::measure: return "measure";
    case property::congested: return "congested";
    case property::class_starvation: return "class-starvation";
    case property::strong_starvation: return "strong-starvation";
    case property::strong_class_starvation: return "strong-class-starvation";
  }
  return {};
}

std::string_view fairness_of(property which) {
  switch (which) {
    case property::starvation:
    case property::class_starvation: return "weak fairness";
    case property::strong_starvation:
    case property::strong_class_starvation: return "strong fairness";
    case property::progress: return "fair choice";
    case property::congested: return "fair choice with action priority";
    default: return {};
  }
}

std::string_view to_string(verdict which) {
  switch (which) {
    case verdict::holds: return "holds";
    case verdict::not_found: return "not-found";
    case verdict::violated: return "violated";
    case verdict::measured: return "measured";
    case verdict::skipped: return "skipped";
  }
  return {};
}

const judgement& result::operator[](property which) const {
  const auto found = std::ranges::find(judgements, which, &judgement::about);
  if (found == judgements.end())
    throw std::out_of_range(std::string(to_string(which)) + " was neither selected nor violated");
  return *found;
}

const judgement& result::operator[](std::string_view title) const {
  const auto found = std::ranges::find(judgements, title, &judgement::title);
  if (found == judgements.end()) throw std::out_of_range(std::string(title) + " was not judged");
  return *found;
}

const failure* result::first_failure() const {
  for (const judgement& each : judgements) {
    if (each.failure) return &*each.failure;
  }
  return nullptr;
}

}  // namespace eggshell
