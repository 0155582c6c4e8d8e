#pragma once

#include <gmock/gmock.h>
#include <sys/mman.h>

#include <eggshell/eggshell.hpp>

namespace support {

using Program = std::function<void()>;
using eggshell::options;
using eggshell::property;
using eggshell::result;
using eggshell::search;
using eggshell::status;
using eggshell::verdict;

inline const options dpor{.search = search::dpor};

/// Expects the search to find `kind`, and its token to replay to the same failure in this process.
inline eggshell::failure expect_found(property kind, const Program& program, const options& settings = {}) {
  const result outcome = eggshell::check(program, settings);
  EXPECT_EQ(outcome.status, status::violated) << report(outcome);
  for (const eggshell::judgement& given : outcome.judgements) {
    if (given.about != kind || !given.failure) continue;
    const eggshell::replay_result again = eggshell::replay(program, given.failure->token);
    EXPECT_EQ(again.status, status::violated) << report(again);
    EXPECT_EQ(again.failure.summary, given.failure->summary);
    EXPECT_EQ(again.failure.token, given.failure->token);
    return *given.failure;
  }
  ADD_FAILURE() << "no " << to_string(kind) << " in:\n" << report(outcome);
  return {};
}

/// Expects a complete search with nothing found.
inline result expect_holds(const Program& program, const options& settings = {.search = search::graph}) {
  result outcome = eggshell::check(program, settings);
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
  EXPECT_TRUE(outcome.complete) << report(outcome);
  return outcome;
}

inline void expect_no_verdict(const result& outcome, const std::string& cause) {
  EXPECT_EQ(outcome.status, status::no_verdict) << report(outcome);
  EXPECT_THAT(outcome.problem, testing::HasSubstr(cause));
  EXPECT_FALSE(outcome.complete);
  for (const eggshell::judgement& given : outcome.judgements) EXPECT_NE(given.verdict, verdict::holds);
}

/// A value that the workers share with the test.
template <class T>
class Shared {
 public:
  Shared()
      : value_(static_cast<T*>(mmap(nullptr, sizeof(T), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0))) {}
  ~Shared() { munmap(value_, sizeof(T)); }
  Shared(const Shared&) = delete;
  Shared& operator=(const Shared&) = delete;
  T& operator*() const { return *value_; }

 private:
  T* value_;
};

/// Every number from 0 to 63 that `program` can return, by a complete search.
inline std::set<int> outcomes_of(const std::function<int()>& program,
                                 const options& settings = {.search = search::graph}) {
  const Shared<std::uint64_t> seen;
  expect_holds(
      [&] {
        const int outcome = program();
        // A run that is being wound down may return anything, but goes no further than this.
        eggshell::forever([&] {
          *seen |= std::uint64_t{1} << outcome;
          return false;
        });
      },
      settings);
  std::set<int> outcomes;
  for (int outcome = 0; outcome < 64; ++outcome) {
    if ((*seen >> outcome & 1U) != 0) outcomes.insert(outcome);
  }
  return outcomes;
}

/// Two tasks that take two locks, in opposite orders if `crossed`.
inline Program two_locks(bool crossed) {
  return [crossed] {
    eggshell::mutex first("first");
    eggshell::mutex second("second");
    const auto take = [](eggshell::mutex& outer, eggshell::mutex& inner) {
      outer.lock();
      inner.lock();
      inner.unlock();
      outer.unlock();
    };
    const eggshell::task one("one", [&] { take(first, second); });
    const eggshell::task other("other", [&] { crossed ? take(second, first) : take(first, second); });
  };
}

/// A scheduling point that does nothing else.
inline void step(std::source_location site = std::source_location::current()) {
  eggshell::mutex own;
  own.lock(site);
  own.unlock(site);
}

}  // namespace support
