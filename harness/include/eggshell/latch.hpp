#pragma once

// A stand-in for <latch>.
//
//     eggshell::latch started(1);
//     const eggshell::jthread worker([&] { started.count_down(); });
//     started.wait();

#include <climits>
#include <cstddef>
#include <eggshell/detail/cell.hpp>

namespace eggshell {

/// Behaves as std::latch, and can be given a name for traces. Counting below zero is misuse, and fails the run.
class latch {
 public:
  static constexpr std::ptrdiff_t max() noexcept { return INT_MAX; }

  constexpr explicit latch(std::ptrdiff_t expected, label name = detail::anonymous("latch")) noexcept
      : count_(name, static_cast<detail::Word>(expected)) {}

  void count_down(std::ptrdiff_t update = 1, std::source_location site = std::source_location::current());
  bool try_wait(std::source_location site = std::source_location::current()) const noexcept;
  void wait(std::source_location site = std::source_location::current()) const;
  void arrive_and_wait(std::ptrdiff_t update = 1, std::source_location site = std::source_location::current()) {
    count_down(update, site);
    wait(site);
  }

 private:
  mutable detail::OwnedCell count_;
};

}  // namespace eggshell
