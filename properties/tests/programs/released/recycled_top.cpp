// A stack with an ABA problem. A token of release 0.1 names its racing accesses by their order, so do not change them.

#include <atomic>
#include <cassert>
#include <thread>

namespace {

struct Tray {
  Tray* under;
};

Tray bottom{nullptr};
Tray middle{&bottom};
Tray upper{&middle};
std::atomic<Tray*> pile{&upper};

Tray* lift() {
  Tray* seen = pile;
  while (!pile.compare_exchange_strong(seen, seen->under)) continue;
  return seen;
}

}  // namespace

int main() {
  std::thread guest(lift);
  Tray* first = lift();
  const Tray* kept = lift();
  // The guest may still be looking at this tray.
  first->under = pile;
  while (!pile.compare_exchange_strong(first->under, first)) continue;
  guest.join();
  assert(pile != kept);
}
