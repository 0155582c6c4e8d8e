#include "allocators/await/policy.hpp"

namespace await {
namespace {

struct MultiStale : Policy {
  using Policy::Policy;

  struct Parked {
    int group = 0;
    bool is_open = false;
  };

  int& used = host.own(0, "used");
  std::vector<Parked>& parked = host.own(std::vector<Parked>(clients), "parked");

  Entry call{host, "reserve", [this](Ticket group) -> awaiting {
               Parked& own = parked[group.position()];
               own = {group.value, (group.value & used) == 0};
               co_await until([&] { return own.is_open; }).keeping();
               own = {};
               used |= group.value;
               witness.grants(group);
             }};
  Entry leave{host, "release", [this](Ticket group) {
                witness.releases(group);
                used &= ~group.value;
                for (Parked& each : parked) each.is_open = each.group != 0 && (each.group & used) == 0;
              }};
};

const Listed listed({90, "multi-stale", "multi, but only a release looks at the parked calls", Problem::groups,
                     served<MultiStale>});

}  // namespace
}  // namespace await
