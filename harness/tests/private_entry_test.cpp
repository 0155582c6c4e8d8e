// A private entry saves steps. On generated servers it must allow just what a public one that nobody calls does.

#include <rapidcheck.h>

#include <deque>

#include "ada_support.hpp"

namespace private_entries {
namespace {

using namespace eggshell;
using namespace support;

struct Design {
  int capacity;
  int most_waiting;  ///< `get` is open while fewer wait than this.
  bool with_abort;
  std::vector<int> wants;
  int impatient;  ///< The client that gives up, if there is one.
};

template <class Inner>
struct Pool {
  eggshell::host& host;
  Log& note;
  const Design& design;
  int& free = host.own(design.capacity);
  int& tries = host.own(0);

  ending<int> attempt(int wanted) {
    if (wanted > free) return design.with_abort ? requeue_with_abort(retry) : requeue(retry);
    free -= wanted;
    note("grant", wanted);
    return done;
  }

  entry<int> get{host, "get", when([this] { return retry.count() < design.most_waiting; }),
                 [this](int wanted) { return attempt(wanted); }};
  Inner retry{host, "retry", when([this] { return tries > 0; }), [this](int wanted) {
                --tries;
                return attempt(wanted);
              }};
  entry<int> put{host, "put", [this](int wanted) {
                   free += wanted;
                   tries = retry.count();
                   note("waiting", tries);
                 }};
};

/// The lines of the runs that end, and whether some run deadlocks.
using Behaviour = std::pair<Lines, bool>;

template <class Inner>
Behaviour behaviour_with(const Design& design) {
  const auto program = [&](Log& note) {
    server<Pool<Inner>> pool({}, note, design);
    std::deque<task> clients;
    for (int client = 0; std::cmp_less(client, design.wants.size()); ++client) {
      clients.emplace_back("client", [&, client, wanted = design.wants[static_cast<std::size_t>(client)]] {
        const bool served = client == design.impatient
                                ? pool->get.call_for(std::chrono::milliseconds(1), wanted).has_value()
                                : pool->get(wanted) != 0;
        if (served) pool->put(wanted);
      });
    }
  };
  result outcome;
  const auto explore = [&](const Program& test) {
    outcome = check(
        test, {.search = search::graph, .properties = {property::deadlock, property::assertion}, .keep_going = true});
  };
  const Lines lines = lines_during(explore, program);
  EXPECT_TRUE(outcome.complete) << report(outcome);
  EXPECT_EQ(outcome[property::assertion].verdict, verdict::holds) << report(outcome);
  return {lines, outcome[property::deadlock].verdict == verdict::violated};
}

TEST(PrivateEntry, AllowsJustWhatAnUncalledPublicOneDoes) {
  setenv("RC_PARAMS", "seed=1 max_success=6", 0);
  EXPECT_TRUE(rc::check([] {
    const auto from = [](int least, int most) { return *rc::gen::resize(100, rc::gen::inRange(least, most + 1)); };
    const Design design{2, from(1, 3), from(0, 1) == 1, {from(1, 2), from(1, 2), from(1, 2)}, from(-2, 2)};
    RC_ASSERT(behaviour_with<private_entry<int>>(design) == behaviour_with<entry<int>>(design));
  }));
}

TEST(PrivateEntry, KeepsTheDeadlockOfAGuardThatCountsACancelledCall) {
  const Design design{2, 1, true, {1, 1, 2}, 0};
  const Behaviour found = behaviour_with<private_entry<int>>(design);
  EXPECT_TRUE(found.second);
  EXPECT_EQ(found, behaviour_with<entry<int>>(design));
}

TEST(PrivateEntry, CannotBeCalledFromOutside) {
  const Design design{2, 1, false, {}, -1};
  const auto program = [&](Log& note) {
    server<Pool<private_entry<int>>> pool({}, note, design);
    note("error", throws<program_error>([&] { pool->retry(1); }));
  };
  EXPECT_EQ(lines_of(program), Lines{"error:1"});
}

}  // namespace
}  // namespace private_entries
