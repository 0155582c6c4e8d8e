// A test with no framework. Its first argument says what it does.

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>

#include "accounts.hpp"

int main(int count, char** arguments) {
  const std::string mode = count > 1 ? arguments[1] : "";
  if (mode == "exit") {
    transfer_twice(false);
    return std::stoi(arguments[2]);
  }
  if (mode == "lose") return deposit_twice() == 2 ? std::stoi(arguments[2]) : std::stoi(arguments[3]);
  if (mode == "print") {
    std::printf("balance {%d}\n", deposit_twice());
    return std::stoi(arguments[2]);
  }
  // It can deadlock only in the right surroundings: VALUE is the argument, GONE is not set, and a file is there.
  const char* value = std::getenv("VALUE");
  transfer_twice(mode == "cross" || (value != nullptr && mode == value && std::getenv("GONE") == nullptr &&
                                     std::filesystem::exists("made")));
}
