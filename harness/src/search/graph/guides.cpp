#include "search/graph/guides.hpp"

#include "search/sampling/sampling.hpp"

namespace eggshell::detail {
namespace {

/// Without a cap, one run could follow an endless branch and never see the rest.
constexpr std::size_t least_run_cap = 4096;
/// Looking further than this costs more than a new run.
constexpr std::size_t nearby_nodes = 32;

constexpr std::uint64_t least_audit_steps = 200'000;
constexpr std::uint64_t longest_audit_run = 100'000;
/// What starting a run is taken to cost, in steps.
constexpr std::uint64_t audit_run_cost = 16;

}  // namespace

void Explorer::set_horizon(std::uint32_t depth) {
  horizon_ = depth;
  oldest_ = 0;
}

void Explorer::join_team(unsigned place, unsigned size) {
  team_place_ = place;
  team_size_ = size;
  oldest_ = 0;
}

void Explorer::survey() {
  graph_->survey();
  replayed_since_survey_ = 0;
}

// The node ids are divided into stripes, and each parallel explorer starts its runs only in stripes of its own.
std::optional<NodeId> Explorer::oldest_with_work() {
  constexpr std::uint32_t stripe = 512;
  const std::uint32_t count = graph_->node_count();
  const auto is_own = [&](std::uint32_t node) { return team_size_ == 1 || node / stripe % team_size_ == team_place_; };
  while (oldest_ < count && !(wants(NodeId{oldest_}) && is_own(oldest_))) ++oldest_;
  return oldest_ < count ? std::optional(NodeId{oldest_}) : std::nullopt;
}

bool Explorer::plan_run() {
  const std::optional<NodeId> goal = oldest_with_work();
  if (!goal) return false;
  if (team_size_ == 1 && wants_survey()) survey();
  route_ = graph_->path_to(*goal);
  std::ranges::reverse(route_);
  replayed_since_survey_ += route_.size();
  steps_left_ = std::max(least_run_cap, route_.size());
  return true;
}

EdgeId Explorer::next(NodeId at) {
  if (route_.empty()) {
    if (steps_left_ == 0) return EdgeId::none;
    --steps_left_;
    if (wants(at)) {
      // Another walker may just have tried the last.
      const EdgeId edge = graph_->first_untried(at);
      if (raw(edge) != raw((*graph_)[at].first_edge) + (*graph_)[at].edge_count) return edge;
    }
    if (!find_route_nearby(at)) return EdgeId::none;
  }
  const EdgeId edge = route_.back();
  route_.pop_back();
  if (const NodeId target = (*graph_)[edge].target; target != NodeId::none) __builtin_prefetch(&(*graph_)[target]);
  return edge;
}

// A breadth-first search of a few nodes along tried edges. It fills `route_` if it reaches a node with work.
bool Explorer::find_route_nearby(NodeId from) {
  for (const Lead& lead : leads_) recent_[raw(lead.node) % recent_.size()] = NodeId::none;
  leads_.assign(1, {from, EdgeId::none, 0});
  // A lead's bounds are fetched when it is found, and its edges a little before they are read.
  constexpr std::uint32_t lookahead = 6;
  for (std::uint32_t next = 0, fetched = 1; next < leads_.size(); ++next) {
    for (; fetched < std::min<std::size_t>(leads_.size(), next + lookahead); ++fetched)
      graph_->prefetch_edges(leads_[fetched].node);
    const auto [first, end] = graph_->edge_bounds(leads_[next].node);
    for (const EdgeId edge : IdRange(first, raw(end) - raw(first))) {
      const NodeId target = (*graph_)[edge].target;
      if (target == NodeId::none) break;
      if (wants(target)) {
        __builtin_prefetch(&(*graph_)[target]);
        graph_->prefetch_edges(target);
        route_.push_back(edge);
        for (std::uint32_t lead = next; lead != 0; lead = leads_[lead].previous) route_.push_back(leads_[lead].via);
        return true;
      }
      if (leads_.size() < nearby_nodes && std::exchange(recent_[raw(target) % recent_.size()], target) != target) {
        leads_.push_back({target, edge, next});
        graph_->prefetch_bounds(target);
      }
    }
  }
  return false;
}

RandomAudit::RandomAudit(const Graph& graph)
    : graph_(&graph), budget_(std::max<std::uint64_t>(least_audit_steps, graph.edge_count() / 16)) {}

bool RandomAudit::plan_run() {
  if (budget_ < audit_run_cost) return false;
  budget_ -= audit_run_cost;
  steps_left_ = runs_ == 0 ? longest_audit_run : endless_run_length(runs_);
  ++runs_;
  return true;
}

EdgeId RandomAudit::next(NodeId at) {
  if (steps_left_ == 0) return EdgeId::none;
  --steps_left_;
  if (budget_ > 0) --budget_;
  const IdRange edges = graph_->tried_edges(at);
  return id_at<EdgeId>(raw(*edges.begin()) + random_.below(edges.size()));
}

}  // namespace eggshell::detail
