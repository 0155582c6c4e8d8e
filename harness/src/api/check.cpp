// The entry point `check`, and the validation of its options.

#include <eggshell/check.hpp>

#include "api/check_driver.hpp"
#include "model/selection.hpp"

namespace eggshell {
namespace detail {
namespace {

constexpr unsigned max_jobs = 1024;
constexpr unsigned max_shards = 100'000;

/// Throws std::invalid_argument, with the rule that is broken.
void validate(const options& settings) {
  const auto require = [](bool condition, const std::string& rule) {
    if (!condition) throw std::invalid_argument(rule);
  };
  require(settings.jobs >= 1 && settings.jobs <= max_jobs, "jobs must be from 1 to " + std::to_string(max_jobs));
  require(settings.runs != 0U, "runs must be at least 1");
  require(!settings.time || settings.time->count() > 0, "time must be more than zero");
  require(settings.stack_size >= min_stack_size && settings.stack_size <= max_stack_size,
          "stack_size must be from 32 KiB to 4 GiB");
  require(settings.patience.count() > 0, "patience must be more than zero");
  require(settings.timers.threshold.count() >= 0, "the timer rule must not be negative");
  require(settings.max_overtakes <= max_bound && settings.max_wait <= max_bound,
          "a bound must be from 0 to " + std::to_string(max_bound));
  require(settings.only.size() <= InvariantFilter::capacity, "at most 16 invariants and measures can be named");
  require(!settings.shard || (settings.shard->count >= 1 && settings.shard->count <= max_shards &&
                              settings.shard->index <= settings.shard->count),
          "a shard must be I/K, with K from 1 to " + std::to_string(max_shards) + " and I at most K");
  require(settings.requests.size() <= RequestFilter::capacity, "at most 16 functions can be named as requests");
  for (const std::string& name : settings.requests)
    require(!plain_name(name.c_str()).empty(), "a request must be the name of a function, not '" + name + '\'');
  constexpr property_set lasso_properties{property::starvation, property::strong_starvation};
  require((settings.starvation_search | lasso_properties) == lasso_properties,
          "starvation_search takes only starvation and strong_starvation");
  require(!selected(settings).empty(), "no property is selected");
}

}  // namespace
}  // namespace detail

result check(const std::function<void()>& test, const options& settings) {
  if (detail::Runtime::active() != nullptr) throw std::logic_error("eggshell::check was called inside a run");
  detail::validate(settings);
  if (detail::Boundary::installed != nullptr) detail::Boundary::installed->prepare(test, detail::Rules::of(settings));
  return detail::CheckDriver(test, settings).perform();
}

}  // namespace eggshell
