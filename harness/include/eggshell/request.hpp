#pragma once

// Marks the waits that ought to end, which the properties `starvation`, `overtakes` and `wait` are about.
//
//     eggshell::request turn("turn");
//     eggshell::forever([&] {
//       eggshell::rest();
//       turn.make([&] { mutex.lock(); });
//       eggshell::work();
//       mutex.unlock();
//     });

#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/cell.hpp>
#include <vector>

namespace eggshell {
namespace detail {
class Observer;
enum class RequestId : std::uint32_t { none = 0xFFFFFFFF };
}  // namespace detail

/// Something that one task asks for, and should get in the end. One object serves for all the times that it asks.
class request {
 public:
  explicit request(label name) : waiting_(name) {}
  request(const request&) = delete;
  request& operator=(const request&) = delete;
  ~request() = default;

  /// Makes the two requests rivals of each other. Only a rival's grant counts as overtaking. Requests that name no
  /// rival all compete with one another.
  void competes_with(request& other);

  /// Runs `acquire`. The request is made at its first operation, granted when it returns, and withdrawn if it throws.
  template <class Acquire>
  void make(Acquire&& acquire, std::source_location site = std::source_location::current()) {
    run(detail::callback<void()>([&] { acquire(); }), site);
  }

 private:
  friend detail::Observer;
  void run(const detail::Callback<void()>& acquire, std::source_location site);

  detail::OwnedCell waiting_;
  std::vector<detail::Key> rivals_;
  detail::RequestId id_ = detail::RequestId::none;
};

// `wait` is counted in ticks. Operations take no time, and a tick passes only while every task is blocked or is
// in one of these two pauses. Neither is a scheduling point, and neither involves the virtual clock.

/// The task may pause here for any number of ticks, as a philosopher thinks.
void rest(std::source_location site = std::source_location::current());

/// The task may pause here for one tick at most, as a philosopher eats.
void work(std::source_location site = std::source_location::current());

}  // namespace eggshell
