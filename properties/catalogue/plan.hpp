#pragma once

#include "properties/catalogue/catalogue.hpp"

namespace catalogue {

/// The rows of a comparison.
struct Plan {
  std::vector<Case> rows;
  std::vector<std::string> left_out;  ///< Why.
};

/// "all", or families and scenarios with commas between them. Throws BadInput.
std::vector<const Scenario*> scenarios_named(const std::string& target);

/// Each scenario, once for each value of the keys that a table compares. A scenario ignores a key that it lacks.
/// Throws BadInput for a key that none has, and if no row is left.
Plan plan_rows(std::span<const Scenario* const> scenarios, const std::vector<std::string>& assignments,
               const Request& request);

/// Such as "status host=task".
std::string row_name(const Case& row);

}  // namespace catalogue
