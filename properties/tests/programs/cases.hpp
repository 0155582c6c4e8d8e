#pragma once

// A C++ program of several cases. It takes the name of one, and then "repaired" for the form with no fault.

#include <cstdio>
#include <initializer_list>
#include <string_view>
#include <utility>

inline bool repaired = false;

inline int run_case(int count, char** words, std::initializer_list<std::pair<std::string_view, void (*)()>> cases) {
  repaired = count > 2 && words[2] == std::string_view("repaired");
  for (const auto& [name, run] : cases) {
    if (count < 2 || name != words[1]) continue;
    run();
    return 0;
  }
  (void)std::fputs("no such case\n", stderr);
  return 2;
}
