#pragma once

// For the tests that are built twice: on std:: with real threads, and on ours, where each test runs under the default
// search and the graph search.

#include <gtest/gtest.h>

#include <eggshell/sync.hpp>

#ifdef EGGSHELL_TESTING
#include <eggshell/eggshell.hpp>
#define CHECK EGGSHELL_ASSERT
#else
#define CHECK(...) EXPECT_TRUE((__VA_ARGS__))
#endif

namespace behaviour {

inline void run(void (*body)()) {
#ifdef EGGSHELL_TESTING
  const eggshell::result sampled = eggshell::check(body, {.runs = 2000});
  EXPECT_EQ(sampled.status, eggshell::status::passed) << report(sampled);
  const eggshell::result walked = eggshell::check(body, {.search = eggshell::search::graph});
  EXPECT_EQ(walked.status, eggshell::status::passed) << report(walked);
#else
  for (int round = 0; round < 20; ++round) body();
#endif
}

}  // namespace behaviour
