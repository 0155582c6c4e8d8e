#include "search/graph/measures.hpp"

#include <map>

namespace eggshell::detail {
namespace {

constexpr std::size_t memo_bits = 64;

/// A product with a root for each edge on which the request starts to wait. `first_memo` gives the observer's first
/// value.
template <class FirstMemo>
Product with_roots(const Graph& graph, std::span<const NodeId> order, RequestId request, const FirstMemo& first_memo) {
  Product product(graph);
  for (const NodeId node : order) {
    for (const EdgeId edge : graph.tried_edges(node)) {
      if (graph.label(edge).starts(request)) product.add_root(node, edge, first_memo(graph.label(edge)));
    }
  }
  return product;
}

}  // namespace

std::optional<Product> overtakes_of(const Graph& graph, std::span<const NodeId> order, RequestId request,
                                    const Observer& observer) {
  std::vector<std::uint64_t> bit_of(observer.request_count());
  std::size_t rivals = 0;
  for (std::size_t other = 0; other < bit_of.size(); ++other) {
    if (!observer.info(request).competes_with(observer.info(id_at<RequestId>(other)))) continue;
    if (rivals == memo_bits) return std::nullopt;
    bit_of[other] = std::uint64_t{1} << rivals++;
  }

  const auto follow = [&](const Label& label, Memo memo) {
    std::uint64_t later = raw(memo);
    std::uint32_t weight = 0;
    for (const RequestEvent event : label.events) {
      const std::uint64_t bit = bit_of[raw(event.request)];
      if (event.kind == RequestEvent::Kind::granted && (later & bit) != 0) ++weight;
      later = event.kind == RequestEvent::Kind::made ? later | bit : later & ~bit;
      if (event.request == request) later = 0;
    }
    return std::pair{Memo{later}, weight};
  };
  Product product =
      with_roots(graph, order, request, [&](const Label& label) { return follow(label, Memo::empty).first; });
  product.build([&](NodeId node, Memo memo) {
    for (const EdgeId edge : graph.tried_edges(node)) {
      if (graph.label(edge).ends(request)) continue;
      const auto [later, weight] = follow(graph.label(edge), memo);
      product.add_arc(edge, graph[edge].target, later, weight);
    }
  });
  return product;
}

std::optional<Product> wait_of(const Graph& graph, std::span<const NodeId> order, RequestId request) {
  std::map<const Task*, std::uint64_t> workers;
  for (const Label& label : graph.labels().all()) {
    if (label.pace != Pace::working || workers.contains(label.task)) continue;
    if (workers.size() == memo_bits) return std::nullopt;
    workers.emplace(label.task, std::uint64_t{1} << workers.size());
  }
  std::vector<std::uint64_t> bit_of;
  for (const Label& label : graph.labels().all())
    bit_of.push_back(workers.contains(label.task) ? workers[label.task] : 0);

  Product product = with_roots(graph, order, request, [](const Label& /*label*/) { return Memo::empty; });
  product.build([&](NodeId node, Memo stale) {
    bool may_tick = graph[node].kind == NodeKind::settled && graph[node].edge_count != 0;
    std::uint64_t working = 0;
    for (const EdgeId edge : graph.tried_edges(node)) {
      const Label& label = graph.label(edge);
      if (is_owed(label.kind) && label.pace == Pace::urgent) may_tick = false;
      if (is_owed(label.kind) && label.pace == Pace::working) working |= bit_of[raw(graph[edge].label)];
    }
    // Delaying a tick never allows more ticks, so a tick is taken as soon as it may pass.
    if (may_tick && (working & raw(stale)) == 0) {
      product.add_arc(EdgeId::none, node, Memo{raw(stale) | working}, 1);
      return;
    }
    for (const EdgeId edge : graph.tried_edges(node)) {
      if (!graph.label(edge).ends(request))
        product.add_arc(edge, graph[edge].target, Memo{raw(stale) & ~bit_of[raw(graph[edge].label)]}, 0);
    }
  });
  return product;
}

}  // namespace eggshell::detail
