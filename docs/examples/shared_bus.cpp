#include <eggshell/eggshell.hpp>
#include <eggshell/realtime.hpp>
#include <iostream>

void shared_bus() {
  eggshell::processor cpu({.protocol = eggshell::lock_protocol::inherit});
  eggshell::priority_mutex bus(cpu, "bus");
  const auto use_bus = [&](int ticks) {
    bus.lock();
    cpu.compute(ticks);
    bus.unlock();
    cpu.compute(1);
  };
  cpu.add({"sensor", {&bus}}, [&] { use_bus(1); });
  cpu.add({"control"}, [&] { cpu.compute(5); });
  cpu.add({"logger", {&bus}}, [&] { use_bus(3); });
  cpu.run();
}

int main() {
  const eggshell::result result = eggshell::check(shared_bus);
  std::cout << eggshell::report(result);
  return result.status == eggshell::status::passed && result["blocking"].value == 2U ? 0 : 1;
}
