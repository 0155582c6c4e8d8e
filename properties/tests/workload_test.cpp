// Every dining allocator under generated workloads.

#include <eggshell/rapidcheck.hpp>

#include "properties/dining/generators.hpp"

namespace {

using namespace dining;
using eggshell::property;
using eggshell::queue_order;

struct Claim {
  std::string allocator;
  Domain domain;
  /// For a faulty one: what goes wrong, and the fewest philosophers that show it.
  std::optional<property> fault = {};
  int fewest = 0;
};

const std::vector both{Host::object, Host::task};
const std::vector object{Host::object};
const std::vector task{Host::task};
const std::vector fifo{queue_order::fifo};
const std::vector any_queue{queue_order::fifo, queue_order::any};
/// A wait beyond the bound.
constexpr property slow = property::assertion;

const std::vector<Claim> claims{
    {"status", {object, any_queue, Abort::aware}},
    {"fair-brosgol", {object, fifo, Abort::aware}},
    {"guarded-brosgol", {both, fifo, Abort::aware}},
    {"two-queue-brosgol", {both}},
    {"two-queue-brosgol", {object, any_queue, Abort::aware}},
    {"fifo-brosgol", {both}},
    {"chopsticks", {object, any_queue, Abort::aware}},
    {"guarded-chopsticks", {object, any_queue, Abort::aware}},
    {"seats", {object}},
    {"pautet", {object}},
    {"seat-tasks", {task}},

    {"dijkstra", {object}, slow, 3},
    {"dijkstra", {task}, slow, 2},
    {"brosgol", {task}, slow, 2},
    {"guarded-chopsticks", {task}, slow, 2},
    {"seats", {task}, slow, 3},
    {"ordered", {task}, slow, 2},
    {"status", {task}, property::deadlock, 2},
    {"fair-brosgol", {task}, property::deadlock, 2},
    {"chopsticks", {task}, property::deadlock, 2},
    {"pautet", {task}, property::deadlock, 2},
    {"pautet-mutant", {task}, property::deadlock, 2},
    {"naive", {task}, property::deadlock, 2},
    // With two, a request that is cut short in the queue leaves `busy` set, and nobody eats again.
    {"fifo-brosgol", {both, fifo, Abort::blind}, property::exclusion, 3},
};

class Workloads : public testing::TestWithParam<Claim> {};
INSTANTIATE_TEST_SUITE_P(Dining, Workloads, testing::ValuesIn(claims), [](const auto& each) {
  std::string name =
      each.param.allocator + (each.param.fault ? "_is_faulty_" : "_is_sound_") + std::to_string(each.index);
  std::ranges::replace(name, '-', '_');
  return name;
});

TEST_P(Workloads, AgreeWithTheTable) {
  const Claim& claim = GetParam();
  const Design& design = *std::ranges::find(designs(), claim.allocator, &Design::name);
  // Some have a second fault, which would be found first.
  const Waits waits = claim.fault.value_or(slow) == slow ? Waits::bounded : Waits::unchecked;
  const eggshell::options each{
      .search = eggshell::search::pos,
      .runs = claim.fault ? 1000 : 100,
      .properties = claim.fault ? eggshell::property_set{*claim.fault} : eggshell::options{}.properties,
      .timers = eggshell::timer_rule::when_idle(),
      .expect = claim.fault};
  const std::optional<Workload> smallest =
      eggshell::for_all(workloads(claim.domain), [&](const Workload& workload) { serve(design, workload, waits); },
                        {.cases = claim.fault ? 300U : 40U, .each = each});
  ASSERT_EQ(smallest.has_value(), claim.fault.has_value());
  if (!smallest) return;
  std::cout << "The smallest case: " << to_string(*smallest) << '\n';
  EXPECT_EQ(smallest->table.size, claim.fewest);
}

}  // namespace
