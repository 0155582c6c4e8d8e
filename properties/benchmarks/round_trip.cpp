// Prints the nanoseconds of one bare Boost.Context round trip, the unit in which a run's cost is compared with
// Relacy's.

#include <algorithm>
#include <boost/context/fiber.hpp>
#include <chrono>
#include <iostream>

int main() {
  using boost::context::fiber;
  constexpr int trips = 30'000'000;
  fiber other([](fiber&& caller) {
    for (int trip = 0; trip < trips; ++trip) caller = std::move(caller).resume();
    return std::move(caller);
  });
  const auto start = std::chrono::steady_clock::now();
  while (other) other = std::move(other).resume();
  std::cout << std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / trips
            << '\n';
}
