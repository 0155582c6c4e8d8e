#pragma once

// Property-based tests of concurrent code. RapidCheck generates workloads, and eggshell searches the schedules of each.
//
//     TEST(Latch, OpensForAnyNumberOfThreads) {
//       eggshell::for_all(rc::gen::inRange(1, 6), [](int threads) {
//         eggshell::latch gate(threads);
//         std::vector<eggshell::jthread> all(static_cast<std::size_t>(threads));
//         for (eggshell::jthread& each : all) each = eggshell::jthread([&] { gate.arrive_and_wait(); });
//       });
//     }

#include <rapidcheck.h>

#include <eggshell/gtest.hpp>
#include <sstream>

namespace eggshell {

/// The settings of `for_all`.
struct workload_options {
  /// How many workloads to generate. The environment variable EGGSHELL_CASES overrides it.
  std::uint64_t cases = 50;
  /// How many smaller workloads may be searched after a failure.
  std::uint64_t shrink_attempts = 1000;
  /// The options of each workload's search. Their seed also seeds the generator.
  options each = {.runs = 500};
};

namespace detail {

/// A generated value, with a name from which it can be generated again, so that a token need not hold the value. The
/// name is a list of numbers: the seed, the case's number, its size, and then the index of each shrink that was taken.
template <class Workload>
class Generated {
 public:
  static constexpr std::string_view key = " workload=";

  /// Throws std::invalid_argument if the generator no longer has such a value.
  Generated(const rc::Gen<Workload>& generator, const std::vector<std::uint64_t>& name)
      : name_(name), tree_(generator(rc::Random({name.at(0), name.at(1), 0, 0}), static_cast<int>(name.at(2)))) {
    for (const std::uint64_t place : std::span(name).subspan(3)) {
      const rc::Maybe<rc::Shrinkable<Workload>> smaller = rc::seq::at(tree_.shrinks(), place);
      if (!smaller) throw std::invalid_argument("the generator has changed, and no longer makes the token's workload");
      tree_ = *smaller;
    }
  }

  /// Reads the name from a token's subject. It is empty unless the subject is that of one of the call's workloads.
  static std::vector<std::uint64_t> name_in(const std::string& subject, const TestCall& call) {
    const std::string start = call.subject + std::string(key);
    std::vector<std::uint64_t> name;
    std::istringstream in(subject.starts_with(start) ? subject.substr(start.size()) : "");
    for (std::uint64_t number = 0; in >> number; in.ignore()) name.push_back(number);
    return name;
  }

  [[nodiscard]] Workload value() const { return tree_.value(); }
  [[nodiscard]] rc::Seq<rc::Shrinkable<Workload>> shrinks() const { return tree_.shrinks(); }
  [[nodiscard]] Generated shrunk_to(rc::Shrinkable<Workload> smaller, std::uint64_t place) const {
    Generated result = *this;
    result.name_.push_back(place);
    result.tree_ = std::move(smaller);
    return result;
  }
  [[nodiscard]] options named_in(options settings) const {
    settings.subject += key;
    for (const std::uint64_t number : name_) settings.subject += std::to_string(number) + '.';
    settings.subject.pop_back();
    return settings;
  }

 private:
  std::vector<std::uint64_t> name_;
  rc::Shrinkable<Workload> tree_;
};

/// One call of `for_all`. It tries the workloads of the corpus first, and then new ones of growing size. Schedules are
/// shrunk only for the final, smallest workload.
template <class Workload, class Body>
class WorkloadSearch {
 public:
  WorkloadSearch(const rc::Gen<Workload>& generator, const Body& body, const workload_options& settings,
                 const TestCall& call)
      : generator_(&generator),
        body_(&body),
        limits_(&settings),
        call_(&call),
        each_(settings_for(call, settings.each)) {}

  TestVerdict run(std::optional<Workload>& smallest) {
    if (const std::optional<std::string> token = token_to_replay()) return replay_one(*token);
    std::string notes;
    for (const saved_schedule& saved : load_corpus(each_.corpus)) {
      const std::vector<std::uint64_t> name = Case::name_in(subject_of(saved.token), *call_);
      if (name.empty()) continue;
      try {
        if (const Case one(*generator_, name); !passes(one, each_)) return conclude(one, smallest);
      } catch (const std::invalid_argument& error) {
        notes += saved.file + ": " + error.what() + ".\n";
      }
    }
    options quick = each_;
    quick.shrink_runs = 0;
    const std::uint64_t cases = cases_wanted().value_or(limits_->cases);
    for (std::uint64_t number = 0; number < cases; ++number) {
      const Case one(*generator_, {each_.seed, number,
                                   std::min<std::uint64_t>(rc::kNominalSize, (number + 1) * rc::kNominalSize / cases)});
      if (passes(one, quick)) continue;
      const Case small = shrink(one, quick);
      passes(small, each_);
      return conclude(small, smallest);
    }
    if (each_.expect)
      return {TestVerdict::Kind::failed, "A failure of the kind " + std::string(to_string(*each_.expect)) +
                                             " was expected, and every workload passed."};
    TestVerdict verdict = judge_workloads(cases, each_);
    verdict.message += notes;
    return verdict;
  }

 private:
  using Case = Generated<Workload>;

  [[nodiscard]] std::function<void()> test_of(const Case& one) const {
    return [body = body_, workload = one.value()] { (*body)(workload); };
  }

  bool passes(const Case& one, const options& settings) {
    last_ = check(test_of(one), one.named_in(settings));
    return last_.status == status::passed;
  }

  /// Greedily takes the first smaller workload that fails with the same kind of failure, until none does or the
  /// attempts run out.
  Case shrink(Case best, const options& settings) {
    if (last_.first_failure() == nullptr) return best;
    const property kind = last_.first_failure()->kind;
    auto candidates = best.shrinks();
    for (std::uint64_t attempt = 0, place = 0; attempt < limits_->shrink_attempts; ++attempt) {
      const auto smaller = candidates.next();
      if (!smaller) break;
      const Case candidate = best.shrunk_to(*smaller, place++);
      if (passes(candidate, settings) || last_.first_failure() == nullptr || last_.first_failure()->kind != kind)
        continue;
      best = candidate;
      candidates = best.shrinks();
      place = 0;
    }
    return best;
  }

  static std::string describe(const Case& one) { return "Workload: " + rc::toString(one.value()) + '\n'; }

  TestVerdict conclude(const Case& one, std::optional<Workload>& smallest) {
    smallest = one.value();
    TestVerdict verdict = judge_test(last_, *call_, each_, describe(one));
    if (last_.status == status::passed)
      verdict = {TestVerdict::Kind::failed,
                 describe(one) + "It failed once and then passed: a search with a time budget is not repeatable."};
    return verdict;
  }

  TestVerdict replay_one(const std::string& token) {
    const std::vector<std::uint64_t> name = Case::name_in(subject_of(token), *call_);
    if (name.empty()) return run_test_body([] {}, *call_, each_);
    const Case one(*generator_, name);
    TestVerdict verdict = run_test_body(test_of(one), *call_, one.named_in(each_));
    verdict.message.insert(0, describe(one));
    return verdict;
  }

  const rc::Gen<Workload>* generator_;
  const Body* body_;
  const workload_options* limits_;
  const TestCall* call_;
  options each_;
  result last_;
};

}  // namespace detail

/// Searches `body(workload)` for each generated workload, as part of the running test. After a failure it shrinks the
/// workload, searching again at each candidate, and then the schedule. It returns the smallest workload that fails.
/// The token names the workload by how it was generated, so it fits for as long as the generator stays the same.
template <class Workload, class Body>
std::optional<Workload> for_all(const rc::Gen<Workload>& workloads, const Body& body,
                                const workload_options& settings = {},
                                std::source_location site = std::source_location::current()) {
  const detail::TestCall call = detail::next_call(site);
  std::optional<Workload> smallest;
  detail::deliver(
      call, [&] { return detail::WorkloadSearch<Workload, Body>(workloads, body, settings, call).run(smallest); });
  return smallest;
}

}  // namespace eggshell
