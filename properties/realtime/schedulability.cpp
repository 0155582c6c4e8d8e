#include <boost/multiprecision/cpp_int.hpp>

#include "properties/realtime/analysis.hpp"

namespace realtime {
namespace {

std::optional<Ticks> response_of(const TaskSet& set, std::size_t task, Ticks blocking) {
  const Ticks own = work_of(set.jobs[task]) + blocking;
  for (Ticks response = own; response <= set.jobs[task].period;) {
    Ticks next = own;
    for (std::size_t higher = 0; higher < task; ++higher) {
      const Job& job = set.jobs[higher];
      next += (response + job.period - 1) / job.period * work_of(job);
    }
    if (std::exchange(response, next) == next) return next;
  }
  return std::nullopt;
}

}  // namespace

Ticks work_of(const Job& job) {
  Ticks work = 0;
  for (const Step& step : job.program) work += step.ticks;
  return work;
}

// Utilisations are exact fractions, since a set can lie just at a limit.
Schedulability schedulability(const TaskSet& set, const std::vector<Ticks>& blocking) {
  using Whole = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;
  Schedulability found;
  Whole used = 0;
  Whole whole = 1;
  for (std::size_t task = 0; task < set.jobs.size(); ++task) {
    const Job& job = set.jobs[task];
    used = used * job.period + whole * work_of(job);
    const Whole demand = used + whole * blocking[task];
    whole *= job.period;
    // U <= i (2^(1/i) - 1) is (U/i + 1)^i <= 2.
    const auto i = static_cast<unsigned>(task + 1);
    found.passes_rm_test = found.passes_rm_test && pow(demand + whole * i, i) <= 2 * pow(whole * i, i);
    found.passes_edf_test = found.passes_edf_test && demand <= whole;
    found.responses.push_back(response_of(set, task, blocking[task]));
  }
  return found;
}

}  // namespace realtime
