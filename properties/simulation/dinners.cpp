#include "properties/simulation/dinners.hpp"

#include <deque>
#include <eggshell/ada/deadline.hpp>
#include <eggshell/simulate.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task.hpp>
#include <eggshell/thread.hpp>
#include <numeric>

namespace simulation {
namespace {

using Milliseconds = std::chrono::duration<double, std::milli>;

class Dinner {
 public:
  Dinner(const dining::Table& table, const Load& load, std::uint64_t seed, std::uint64_t run)
      : table_(&table), load_(&load), seed_(seed), run_(run) {}

  void hold(const dining::Design& design) {
    const std::unique_ptr<dining::Allocator> allocator = design.make(*table_);
    std::deque<eggshell::task> philosophers;
    for (int index = 0; index < table_->size; ++index)
      philosophers.emplace_back(eggshell::label("philosopher", index),
                                [&, index] { dine(*allocator, {index, table_->size}); });
  }

  std::vector<double> waits;  ///< Until the grant, or until the request was given up.
  int meals = 0;
  int missed = 0;
  Nanoseconds last_end{};

 private:
  static Nanoseconds now() { return eggshell::chrono::steady_clock::now().time_since_epoch(); }

  static void pass(Nanoseconds span) {
    if (span != Nanoseconds::zero()) eggshell::this_thread::sleep_for(span);
  }

  void dine(dining::Allocator& allocator, dining::Seat x) {
    std::seed_seq stream{seed_, seed_ >> 32U, run_, std::uint64_t{x.position()}};
    std::mt19937_64 random(stream);
    eggshell::forever([&] {
      pass(load_->think.draw(random));
      if (requests_ == load_->requests) return false;
      ++requests_;
      const Nanoseconds meal = load_->meal.draw(random);
      const Nanoseconds deadline =
          load_->deadline ? std::max(load_->deadline->draw(random), Nanoseconds(1)) : Nanoseconds::max();
      const Nanoseconds asked = now();
      bool is_served = false;
      const auto request = [&] {
        allocator.request(x);
        is_served = true;
      };
      if (load_->deadline && table_->abort != dining::Abort::none) {
        eggshell::with_deadline(deadline, request);
      } else {
        request();
      }
      const Nanoseconds answered = now();
      waits.push_back(Milliseconds(answered - asked).count());
      missed += !is_served || answered - asked > deadline ? 1 : 0;
      meals += is_served ? 1 : 0;
      if (is_served) pass(meal);
      last_end = std::max(last_end, answered + (is_served ? meal : Nanoseconds::zero()));
      allocator.release(x);
      return true;
    });
  }

  const dining::Table* table_;
  const Load* load_;
  std::uint64_t seed_;
  std::uint64_t run_;
  int requests_ = 0;
};

/// The least value with at least this many per cent of `sorted` at or below it.
double percentile(const std::vector<double>& sorted, std::size_t percent) {
  return sorted[std::max<std::size_t>((sorted.size() * percent + 99) / 100, 1) - 1];
}

}  // namespace

Measurement measure(const dining::Design& design, const dining::Table& table, const Load& load, std::uint64_t seed,
                    std::uint64_t runs) {
  constexpr std::size_t most_pooled_waits = 1'000'000;
  Measurement found{};
  std::array<std::vector<double>, metrics.size()> samples;
  std::vector<double> pooled;
  for (std::uint64_t run = 0; run < runs; ++run) {
    Dinner dinner(table, load, seed, run);
    const eggshell::simulation cost = eggshell::simulate([&] { dinner.hold(design); }, seed ^ (run << 32U));
    if (!cost.problem.empty()) return {cost.problem, {}, {}};

    std::vector<double>& waits = dinner.waits;
    std::ranges::sort(waits);
    const auto requests = static_cast<double>(waits.size());
    const double meals = std::max(dinner.meals, 1);
    const std::array values{
        dinner.meals / std::chrono::duration<double>(std::max(dinner.last_end, Nanoseconds(1))).count(),
        std::accumulate(waits.begin(), waits.end(), 0.0) / requests,
        percentile(waits, 99),
        waits.back(),
        100 * dinner.missed / requests,
        static_cast<double>(cost.task_switches) / meals,
        static_cast<double>(cost.guard_evaluations) / meals};
    for (std::size_t metric = 0; metric < metrics.size(); ++metric) samples[metric].push_back(values[metric]);
    if (pooled.size() < most_pooled_waits) pooled.insert(pooled.end(), waits.begin(), waits.end());
  }
  std::ranges::transform(samples, found.estimates.begin(), estimate_from);
  std::ranges::sort(pooled);
  for (std::size_t percent = 0; percent <= 100; ++percent)
    found.wait_percentiles.push_back(percentile(pooled, percent));
  return found;
}

}  // namespace simulation
