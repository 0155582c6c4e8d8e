#pragma once

// A stand-in for <barrier>.
//
//     eggshell::barrier<> meeting(2);
//     const eggshell::jthread other([&] { meeting.arrive_and_wait(); });
//     meeting.arrive_and_wait();

#include <cstddef>
#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/cell.hpp>

namespace eggshell {
namespace detail {

struct NoCompletion {
  void operator()() const noexcept {}
};

/// Which of two alternating phases a task arrived in.
enum class BarrierPhase : std::uint8_t { even, odd };
enum class Arriving : std::uint8_t { to_stay, to_drop };

/// A barrier's whole state is one word. It packs the number of arrivals that each phase expects, the number that the
/// current phase still lacks, and the phase.
inline constexpr unsigned barrier_count_bits = 31;
constexpr Word barrier_word(Word expected) { return expected << barrier_count_bits | expected; }

/// Counts `update` arrivals, and runs `completion` if they end the phase. Returns the phase in which they arrived.
BarrierPhase arrive_at(Cell& barrier, std::ptrdiff_t update, Arriving how, const Callback<void()>& completion,
                       Site site);
void await_phase_end(Cell& barrier, BarrierPhase phase, Site site);

}  // namespace detail

/// Behaves as std::barrier. The task that arrives last runs the completion function. More arrivals than the phase
/// expects are misuse, and fail the run.
template <class CompletionFunction = detail::NoCompletion>
class barrier {
 public:
  class arrival_token {
    friend barrier;
    explicit arrival_token(detail::BarrierPhase phase) : phase_(phase) {}
    detail::BarrierPhase phase_;
  };

  static constexpr std::ptrdiff_t max() noexcept { return (std::ptrdiff_t{1} << detail::barrier_count_bits) - 1; }

  constexpr explicit barrier(std::ptrdiff_t expected, CompletionFunction completion = CompletionFunction())
      : cell_(detail::anonymous("barrier"), detail::barrier_word(static_cast<detail::Word>(expected))),
        completion_(std::move(completion)) {}

  [[nodiscard]] arrival_token arrive(std::ptrdiff_t update = 1,
                                     std::source_location site = std::source_location::current()) {
    return arrival_token(arrive(update, detail::Arriving::to_stay, site));
  }
  void wait(arrival_token&& arrival, std::source_location site = std::source_location::current()) const {
    await_phase_end(cell_, arrival.phase_, site);
  }
  void arrive_and_wait(std::source_location site = std::source_location::current()) { wait(arrive(1, site), site); }
  void arrive_and_drop(std::source_location site = std::source_location::current()) {
    arrive(1, detail::Arriving::to_drop, site);
  }

 private:
  detail::BarrierPhase arrive(std::ptrdiff_t update, detail::Arriving how, detail::Site site) {
    return arrive_at(cell_, update, how, detail::callback<void()>([this] { completion_(); }), site);
  }

  mutable detail::OwnedCell cell_;
  [[no_unique_address]] CompletionFunction completion_;
};

}  // namespace eggshell
