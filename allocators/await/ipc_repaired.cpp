#include "allocators/await/ipc.hpp"

namespace await {
namespace {

struct IpcRepaired : Ipc {
  using Ipc::Ipc;

  Entry call{host, "open", [this](Ticket& ticket) -> awaiting {
               const int k = ticket.value;
               co_await until([&] { return spare() || find(k); }).keeping();
               grant(ticket, find(k) ? share(*find(k)) : bind(k));
             }};
};

const Listed listed({70, "ipc-repaired", "and open looks for its code after the await", Problem::buffers,
                     served<IpcRepaired>});

}  // namespace
}  // namespace await
