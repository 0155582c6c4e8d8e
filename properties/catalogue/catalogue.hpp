#pragma once

#include <eggshell/result.hpp>

#include "properties/catalogue/scenario.hpp"

namespace catalogue {

const std::vector<Scenario>& scenarios();
/// These two throw BadInput.
const Scenario& scenario_named(std::string_view name);
std::vector<const Scenario*> family_named(std::string_view name);

/// How to search a case. What is left out comes from the scenario.
struct Request {
  eggshell::options options;
  std::vector<std::string> properties = {};
  std::optional<eggshell::timer_rule> timers = {};
};

/// A scenario with its arguments, ready to run.
class Case {
 public:
  /// Throws BadInput.
  Case(const Scenario& scenario, std::span<const std::string> assignments);
  /// The case whose `subject` this is. Throws BadInput.
  static Case from_subject(std::string_view subject);

  [[nodiscard]] const Scenario& scenario() const { return *scenario_; }
  [[nodiscard]] const Arguments& arguments() const { return arguments_; }
  [[nodiscard]] const std::function<void()>& test() const { return instance_.test; }
  [[nodiscard]] const Instance& instance() const { return instance_; }
  /// What the scenario calls a property of the harness.
  [[nodiscard]] std::string name_of(eggshell::property which) const;
  /// The name and the arguments that differ from their defaults, as tokens store it.
  [[nodiscard]] std::string subject() const;
  /// The name and every argument.
  [[nodiscard]] std::string title() const;

  struct Selection {
    std::vector<Question> judged;
    std::vector<std::pair<Question, std::string>> skipped;
  };
  /// These two throw BadInput for a property that the scenario does not have.
  [[nodiscard]] Selection selection(const Request& request) const;
  [[nodiscard]] Outcome check(const Request& request) const;

 private:
  [[nodiscard]] eggshell::result search(const Request& request, const Selection& chosen) const;

  const Scenario* scenario_;
  Arguments arguments_;
  Instance instance_;
};

}  // namespace catalogue
