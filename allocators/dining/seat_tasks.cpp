#include <deque>
#include <eggshell/state.hpp>

#include "allocators/dining/policy.hpp"

namespace dining {
namespace {

using eggshell::alternative;
using eggshell::or_terminate;

struct Stick {
  eggshell::host& host;
  eggshell::entry<> pick_up{host, "pick_up"};
  eggshell::entry<> put_down{host, "put_down"};

  void run() const {
    eggshell::forever([this] {
      return eggshell::select({alternative(pick_up), or_terminate()}) &&
             eggshell::select({alternative(put_down), or_terminate()});
    });
  }
};

struct Doorman : Policy {
  using Policy::Policy;

  int& seated = host.own(0, "seated");

  eggshell::entry<> enter{host, "enter", when([this] { return seated < n - 1; }), [this] { ++seated; }};
  eggshell::entry<> leave{host, "leave", [this] { --seated; }};
};

class SeatTasks final : public Allocator {
 public:
  explicit SeatTasks(const Table& table) : doorman_({"doorman", table.order, table.queue}, table) {
    for (int index = 0; index < table.size; ++index)
      sticks_.emplace_back(eggshell::host_options{{"stick", index}, table.order, table.queue});
  }

  void request(Seat x) override {
    doorman_->enter();
    sticks_[x.position()]->pick_up();
    sticks_[(x + 1).position()]->pick_up();
  }

  void release(Seat x) override {
    sticks_[x.position()]->put_down();
    sticks_[(x + 1).position()]->put_down();
    doorman_->leave();
  }

 private:
  eggshell::server<Doorman> doorman_;
  std::deque<eggshell::server<Stick>> sticks_;
};

const Listed listed({150, "seat-tasks", "a task a stick, and one that lets at most N-1 sit down", built<SeatTasks>,
                     AbortSupport::blind, Bias::none, Structure::tasks, true});

}  // namespace
}  // namespace dining
