#include <deque>
#include <eggshell/ada.hpp>
#include <eggshell/eggshell.hpp>
#include <iostream>

struct Turnstile {
  eggshell::host& host;
  bool& held = host.own(false);

  eggshell::entry<> enter{host, "enter", eggshell::when([this] { return !held; }), [this] { held = true; }};
  eggshell::procedure<> leave{host, "leave", [this] { held = false; }};
};

void three_clients() {
  eggshell::protected_object<Turnstile> turnstile({.name = "turnstile"});
  eggshell::region room("the room");
  room.excludes(room);

  std::deque<eggshell::task> clients;
  for (int index = 0; index < 3; ++index) {
    clients.emplace_back(eggshell::label("client", index), [&, index] {
      eggshell::request turn({"turn", index});
      eggshell::forever([&] {
        eggshell::rest();
        turn.make([&] { turnstile->enter(); });
        {
          const auto visit = room.enter();
          eggshell::work();
        }
        turnstile->leave();
      });
    });
  }
}

int main() {
  const eggshell::result result = eggshell::check(three_clients, {.max_wait = 2});
  std::cout << eggshell::report(result);
  return static_cast<int>(result.status);
}
