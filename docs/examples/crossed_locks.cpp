#include <eggshell/eggshell.hpp>
#include <iostream>
#include <mutex>

void transfer() {
  eggshell::mutex savings("savings");
  eggshell::mutex current("current");
  const eggshell::task deposit("deposit", [&] {
    savings.lock();
    current.lock();
    current.unlock();
    savings.unlock();
  });
  current.lock();
  savings.lock();
  savings.unlock();
  current.unlock();
}

int main() {
  const eggshell::result result = eggshell::check(transfer);
  std::cout << eggshell::report(result);
  return result[eggshell::property::deadlock].verdict == eggshell::verdict::violated ? 0 : 1;
}
