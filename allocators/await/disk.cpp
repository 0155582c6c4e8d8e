#include "allocators/await/policy.hpp"

namespace await {
namespace {

struct Disk : Policy {
  using Policy::Policy;

  enum class Way : std::uint8_t { up, down };
  static Way opposite(Way way) { return way == Way::up ? Way::down : Way::up; }

  bool& busy = host.own(false, "busy");
  int& head = host.own(0, "head");
  Way& dir = host.own(Way::up, "dir");
  int& waiting_up = host.own(0, "waiting_up");
  int& waiting_down = host.own(0, "waiting_down");

  int& waiting(Way way) { return way == Way::up ? waiting_up : waiting_down; }

  Entry call{host, "request", [this](Ticket ticket) -> awaiting {
               const int c = ticket.value;
               const Way s = c > head ? Way::up : c < head ? Way::down : opposite(dir);
               witness.asks(ticket, s == Way::up ? c : -c, static_cast<int>(s));
               if (!busy && waiting(dir) == 0) dir = s;
               ++waiting(s);
               if (s == Way::up) {
                 co_await until([&] { return !busy && dir == Way::up; }).by(c).keeping(s);
               } else {
                 co_await until([&] { return !busy && dir == Way::down; }).by(-c).keeping(s);
               }
               --waiting(s);
               busy = true;
               head = c;
               witness.grants(ticket);
             }};
  Entry leave{host, "release", [this](Ticket ticket) {
                witness.releases(ticket);
                busy = false;
                if (waiting(dir) == 0) dir = opposite(dir);
              }};
};

const Listed listed({110, "disk", "a disk head that sweeps up and down", Problem::disk, served<Disk>});

}  // namespace
}  // namespace await
