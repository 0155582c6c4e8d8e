#include "allocators/await/policy.hpp"

namespace await {
namespace {

struct Alarm : Policy {
  using Policy::Policy;

  int& now = host.own(0, "now");
  bool& ringing = host.own(false, "ringing");

  Entry call{host, "wake_at", [this](Ticket time) -> awaiting {
               witness.asks(time, time.value);
               while (now < time.value) {
                 ringing = false;
                 co_await until([&] { return ringing; }).by(time.value).keeping();
               }
               witness.grants(time);
             }};
  Entry leave{host, "tick", [this](Ticket ticket) {
                witness.releases(ticket);
                ++now;
                ringing = true;
              }};
};

const Listed listed({100, "alarm", "an alarm clock that rings for its sleepers in order", Problem::alarm,
                     served<Alarm>});

}  // namespace
}  // namespace await
