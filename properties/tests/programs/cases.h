#pragma once
// NOLINTBEGIN(modernize-use-nullptr): this is C, which one C++ program includes.
// A C program of several cases. It takes the name of one, and then "repaired" for the form with no fault.

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

struct named_case {
  const char* name;
  void (*run)(void);
};

static bool repaired;

/// The list ends with an empty entry.
static inline int run_case(const struct named_case* cases, int count, char** words) {
  repaired = count > 2 && strcmp(words[2], "repaired") == 0;
  for (; count > 1 && cases->name != NULL; ++cases) {
    if (strcmp(cases->name, words[1]) != 0) continue;
    cases->run();
    return 0;
  }
  (void)fputs("no such case\n", stderr);
  return 2;
}
// NOLINTEND(modernize-use-nullptr)
