#include <fmt/format.h>

#include <eggshell/ensure.hpp>

#include "properties/catalogue/families.hpp"
#include "properties/lockfree/workload.hpp"

namespace lockfree {

void ensure_each_item_leaves_once(Items given, std::initializer_list<Items> taken,
                                  const std::function<std::optional<int>()>& take) {
  Items left;
  for (const Items& items : taken) left.insert(left.end(), items.begin(), items.end());
  // A broken list can have a cycle, so this stops at the first item too many.
  while (left.size() <= given.size()) {
    const std::optional<int> item = take();
    if (!item) break;
    left.push_back(*item);
  }
  std::ranges::sort(given);
  std::ranges::sort(left);
  if (left == given) return;
  eggshell::ensure(false, fmt::format("the items that came out ({}) are those that went in ({})", fmt::join(left, ", "),
                                      fmt::join(given, ", ")));
}

catalogue::Scenario scenario(const std::string& name, std::string summary, std::vector<std::string> faults,
                             void (*workload)(const catalogue::Arguments&), std::vector<catalogue::Parameter> sizes) {
  faults.insert(faults.begin(), "none");
  sizes.push_back({.name = "fault", .default_value = "none", .words = std::move(faults), .compared = true});
  const auto prepare = [workload](const catalogue::Arguments& arguments) {
    return catalogue::Instance{[workload, arguments] { workload(arguments); }};
  };
  return {"lockfree/" + name, std::move(summary), std::move(sizes), {eggshell::property::assertion}, prepare};
}

std::vector<catalogue::Scenario> scenarios() {
  return {treiber_stack(), michael_scott_queue(), chase_lev_deque(), ring_buffer(), sequence_lock()};
}

}  // namespace lockfree
