#pragma once

// Small programs over all the primitives, for comparing one search with another.

#include <eggshell/ada.hpp>
#include <eggshell/eggshell.hpp>
#include <set>

namespace generated {

enum class Verb : std::uint8_t {
  load,
  store,
  add,
  swap,
  weak_swap,
  atomic_wait,
  atomic_notify,
  choose,
  skip_if_set,
  lock,
  try_lock,
  timed_lock,
  lock_both,
  share,
  wait,
  timed_wait,
  notify_one,
  notify_all,
  once,
  acquire,
  timed_acquire,
  release,
  count_down,
  await_latch,
  meet,
  fulfil,
  await_future,
  poll_future,
  stop,
  poll_stop,
  nap,
  long_nap,
  read_clock,
  spawn,
  visit,
  check,
  call,
  timed_call,
  open,
};
inline constexpr int verb_count = static_cast<int>(Verb::open) + 1;

struct Statement {
  Verb verb;
  int operand;  ///< 0 or 1.
};

/// A list of statements for each task. A statement that holds a lock does the next statement under it.
using Script = std::vector<std::vector<Statement>>;

std::string to_string(const Script& script);

/// What each task saw, and how the run ended, for every run of `search`. Empty if it takes more than `most_runs`.
enum class Search : std::uint8_t { every_schedule, dfs, dpor };
std::set<std::string> outcomes(const Script& script, Search search, int most_runs);
/// The same from several lanes, each taken up again from its bookmark after every few runs, and the runs that they
/// count.
std::pair<std::set<std::string>, std::uint64_t> outcomes_in_partitions(const Script& script, Search search,
                                                                       unsigned partitions);

/// The same from the graph search, which sees only the runs that end, and with why it has no verdict, if so.
std::set<std::string> outcomes_in_graph(const Script& script);

}  // namespace generated
