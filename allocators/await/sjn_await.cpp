#include "allocators/await/policy.hpp"

namespace await {
namespace {

struct SjnAwait : Policy {
  using Policy::Policy;

  bool& free = host.own(true, "free");

  Entry call{host, "acquire", [this](Ticket ticket) -> awaiting {
               witness.asks(ticket, ticket.value);
               co_await until([&] { return free; }).by(ticket.value).keeping();
               free = false;
               witness.grants(ticket);
             }};
  Entry leave{host, "release", [this](Ticket ticket) {
                witness.releases(ticket);
                free = true;
              }};
};

const Listed listed({40, "sjn-await", "shortest job next: await free by time", Problem::jobs, served<SjnAwait>});

}  // namespace
}  // namespace await
