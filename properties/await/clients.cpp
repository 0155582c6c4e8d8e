#include "properties/await/clients.hpp"

#include <deque>
#include <eggshell/choose.hpp>
#include <eggshell/event.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task.hpp>

#include "properties/await/ledger.hpp"

namespace await {
namespace {

void be_client(Service& service, Problem problem, const Load& load, int client) {
  eggshell::event grant({"the grant to client", client + 1});
  eggshell::progress_set grants({"client", client + 1});
  grants.add(grant);
  const auto round = [&] {
    const int value =
        problem == Problem::disk ? eggshell::choose(load.cylinders) : load.values[static_cast<std::size_t>(client)];
    const Ticket ticket = service.acquire({client, value});
    grant.happen();
    if (problem != Problem::alarm) service.release(ticket);
  };
  if (load.mode == Mode::once) {
    eggshell::repeat(1, round);
  } else {
    // `starvation` judges these waits, through the events of `grants`.
    eggshell::may_wait_forever([&] { eggshell::forever(round); });
  }
}

}  // namespace

void serve_clients(const Design& design, const Load& load) {
  const auto make_witness = [&](eggshell::host& host) -> Witness& {
    return host.own(Ledger(design.problem, load.values.size()));
  };
  const std::unique_ptr<Service> service = design.make({load.values.size(), load.buffers, load.resume, make_witness});
  std::deque<eggshell::task> clients;
  for (int client = 0; std::cmp_less(client, load.values.size()); ++client) {
    clients.emplace_back(
        eggshell::label("client", client + 1), [&, client] { be_client(*service, design.problem, load, client); },
        std::source_location::current());
  }
  if (load.ticks == 0) return;
  const eggshell::task ticker("ticker", [&] { eggshell::repeat(load.ticks, [&] { service->release({0, 1}); }); });
}

}  // namespace await
