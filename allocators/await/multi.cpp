#include "allocators/await/policy.hpp"

namespace await {
namespace {

struct Multi : Policy {
  using Policy::Policy;

  int& used = host.own(0, "used");

  Entry call{host, "reserve", [this](Ticket group) -> awaiting {
               co_await until([&] { return (group.value & used) == 0; }).keeping();
               used |= group.value;
               witness.grants(group);
             }};
  Entry leave{host, "release", [this](Ticket group) {
                witness.releases(group);
                used &= ~group.value;
              }};
};

const Listed listed({80, "multi", "reserve a whole group of resources at once", Problem::groups, served<Multi>});

}  // namespace
}  // namespace await
