// The names of properties and verdicts, and the accessors of `result`.

#include <algorithm>
#include <eggshell/result.hpp>
#include <stdexcept>

#include "model/properties.hpp"

namespace eggshell {

std::string_view to_string(property which) {
  return detail::raw(which) < detail::property_table.size() ? detail::row_of(which).name : std::string_view();
}

std::string_view fairness_of(property which) {
  if (detail::raw(which) >= detail::property_table.size()) return {};
  switch (detail::row_of(which).fairness) {
    case detail::FairnessKind::weak: return "weak fairness";
    case detail::FairnessKind::strong: return "strong fairness";
    case detail::FairnessKind::fair_choice: return "fair choice";
    case detail::FairnessKind::fair_choice_with_priority: return "fair choice with action priority";
    case detail::FairnessKind::none: break;
  }
  return {};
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
