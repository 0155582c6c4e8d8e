// Prints runs a second for the three threads: as a program started in a loop, as real threads, and under control.

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <eggshell/check.hpp>
#include <iostream>

#include "three_threads.hpp"

namespace {

constexpr std::chrono::seconds span{1};

template <class Work>
double rate_of(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  for (double runs = 1;; ++runs) {
    work();
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
    if (spent >= span) return runs / spent.count();
  }
}

void start_and_wait(char** command) {
  pid_t child = 0;
  int status = 1;
  if (posix_spawn(&child, *command, nullptr, nullptr, command, environ) == 0) waitpid(child, &status, 0);
  if (status != 0) throw std::runtime_error("the program failed");
}

}  // namespace

int main(int count, char** words) {
  if (count != 2) throw std::invalid_argument("name the plain program");
  const eggshell::result outcome = eggshell::check(three_threads, {.search = eggshell::search::random, .time = span});
  std::cout << rate_of([&] { start_and_wait(words + 1); }) << ' ' << rate_of(three_threads) << ' '
            << static_cast<double>(outcome.covered.runs) / outcome.covered.elapsed.count() << '\n';
  return static_cast<int>(outcome.status);
}
