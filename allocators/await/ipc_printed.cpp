#include "allocators/await/ipc.hpp"

namespace await {
namespace {

struct IpcPrinted : Ipc {
  using Ipc::Ipc;

  int& last_k = host.own(0, "last_k");
  std::size_t& last_b = host.own(std::size_t{0}, "last_b");

  Entry call{host, "open", [this](Ticket& ticket) -> awaiting {
               const int k = ticket.value;
               if (const auto b = find(k)) share(*b);
               witness.counts(hold);
               co_await until([&] { return spare() || k == last_k; }).keeping();
               if (!spare()) co_return grant(ticket, share(last_b));
               last_k = k;
               last_b = bind(k);
               grant(ticket, last_b);
             }};
};

const Listed listed({50, "ipc-printed", "message buffers, as the paper prints them", Problem::buffers,
                     served<IpcPrinted>, Trait::leaks});

}  // namespace
}  // namespace await
