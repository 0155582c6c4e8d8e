#include "search/graph/product.hpp"

#include <unordered_map>

#include "base/components.hpp"

namespace eggshell::detail {

std::uint32_t Product::state_for(NodeId node, Memo memo) {
  std::uint32_t& newest = newest_at_[raw(node)];
  for (std::uint32_t state = newest; state != no_state; state = states_[state].older) {
    if (states_[state].memo == memo) return state;
  }
  if (arcs_.size() >= no_state / 2) throw std::bad_alloc();
  states_.push_back({memo, node, newest});
  newest = static_cast<std::uint32_t>(states_.size() - 1);
  return newest;
}

std::uint64_t Product::worth(const Arc& arc) const {
  return heaviest_[arc.head] == unbounded ? unbounded : heaviest_[arc.head] + arc.weight;
}

// Components are reported after those that they lead to, so their successors are weighed already. An arc with weight
// inside a component lies on a cycle, which makes the weight unbounded. Otherwise moving within the component is free,
// and all its states share the best arc that leaves it.
std::uint64_t Product::weigh() {
  heaviest_.assign(states_.size(), 0);
  Components components(states_.size());
  std::uint64_t worst = 0;
  for (const Root& root : roots_) {
    components.search_from(root.state, *this, [&](std::span<const std::uint32_t> members) {
      std::uint64_t best = 0;
      for (const std::uint32_t member : members) {
        for (std::uint32_t arc = first_arc_[member]; arc < first_arc_[member + 1]; ++arc) {
          const bool gains_for_ever = arcs_[arc].weight != 0 && components.together(member, arcs_[arc].head);
          best = std::max(best, gains_for_ever ? unbounded : worth(arcs_[arc]));
        }
      }
      for (const std::uint32_t member : members) heaviest_[member] = best;
    });
    worst = std::max(worst, heaviest_[root.state]);
    // Later roots lie no nearer to the start, so a witness needs none of them.
    if (worst == unbounded) break;
  }
  return worst;
}

std::vector<Product::Arc> Product::next_stretch(std::uint32_t state, std::uint64_t needed) const {
  std::unordered_map<std::uint32_t, std::pair<std::uint32_t, Arc>> came_by{{state, {}}};
  std::vector<std::uint32_t> queue{state};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (std::uint32_t number = first_arc_[queue[next]]; number < first_arc_[queue[next] + 1]; ++number) {
      const Arc& arc = arcs_[number];
      if (worth(arc) < needed) continue;
      if (arc.weight != 0) {
        std::vector<Arc> stretch{arc};
        for (std::uint32_t at = queue[next]; at != state; at = came_by[at].first) stretch.push_back(came_by[at].second);
        std::ranges::reverse(stretch);
        return stretch;
      }
      if (came_by.try_emplace(arc.head, queue[next], arc).second) queue.push_back(arc.head);
    }
  }
  throw std::logic_error("eggshell: a heaviest path has no next arc");
}

Path Product::path_heavier_than(std::uint32_t bound) const {
  const Root& root = *std::ranges::find_if(roots_, [&](const Root& each) { return heaviest_[each.state] > bound; });
  Path path = graph_->path_to(root.from);
  path.push_back(root.edge);
  std::uint32_t state = root.state;
  for (std::uint64_t gathered = 0; gathered <= bound;) {
    for (const Arc& arc : next_stretch(state, bound + 1 - gathered)) {
      if (arc.edge != EdgeId::none) path.push_back(arc.edge);
      gathered += arc.weight;
      state = arc.head;
    }
  }
  return path;
}

}  // namespace eggshell::detail
