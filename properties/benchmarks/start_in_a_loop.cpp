// Usage: start_in_a_loop SECONDS PROGRAM. Starts the program again and again, until it fails or the time is up. Prints
// the runs, the seconds and the last exit status.

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <iostream>
#include <string>

int main(int count, char** words) {
  if (count != 3) return 2;
  const std::chrono::duration<double> limit(std::stod(words[1]));
  const auto start = std::chrono::steady_clock::now();
  std::chrono::duration<double> spent{};
  int runs = 0;
  int status = 0;
  for (; status == 0 && spent < limit; ++runs) {
    pid_t child = 0;
    if (posix_spawn(&child, words[2], nullptr, nullptr, words + 2, environ) != 0) return 2;
    waitpid(child, &status, 0);
    spent = std::chrono::steady_clock::now() - start;
  }
  std::cout << runs << ' ' << spent.count() << ' ' << (WIFEXITED(status) ? WEXITSTATUS(status) : -1) << '\n';
}
