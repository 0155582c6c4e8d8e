// The linked structures: Treiber's stack, and Michael and Scott's queue. Their nodes come from a fixed pool.

#include <array>

#include "properties/lockfree/workload.hpp"

namespace lockfree {
namespace {

enum class NodeId : std::uint8_t { null, first, second, third };

struct Node {
  eggshell::atomic<int> item;
  eggshell::atomic<NodeId> next;
};

class NodePool {
 public:
  Node& operator[](NodeId id) { return nodes_.at(static_cast<std::size_t>(id) - 1); }

 private:
  std::array<Node, 3> nodes_{{{{0, "node1.item"}, {NodeId::null, "node1.next"}},
                              {{0, "node2.item"}, {NodeId::null, "node2.next"}},
                              {{0, "node3.item"}, {NodeId::null, "node3.next"}}}};
};

/// A popped node belongs to its taker, who may push it again. A version in `top_` tells its two uses apart.
class TreiberStack {
 public:
  enum class Fault : std::uint8_t { none, relaxed_push, relaxed_pop, relaxed_retry, aba, old_link };

  struct Popped {
    NodeId node;
    int item;
  };

  explicit TreiberStack(Planted<Fault> fault) : fault_(fault) {}

  void push(NodeId node, int item) {
    nodes_[node].item.store(item, relaxed);
    Top top = top_.load(relaxed);
    nodes_[node].next.store(node_of(top), relaxed);
    while (!top_.compare_exchange_weak(top, after(top, node), fault_.order(release, Fault::relaxed_push), relaxed)) {
      if (!fault_.is(Fault::old_link)) nodes_[node].next.store(node_of(top), relaxed);
    }
  }

  std::optional<Popped> pop() {
    const std::memory_order order = fault_.order(acquire, Fault::relaxed_pop);
    const std::memory_order on_failure = fault_.order(order, Fault::relaxed_retry);
    Top top = top_.load(order);
    while (node_of(top) != NodeId::null) {
      const NodeId node = node_of(top);
      const NodeId next = nodes_[node].next.load(relaxed);
      if (top_.compare_exchange_weak(top, after(top, next), order, on_failure))
        return Popped{node, nodes_[node].item.load(relaxed)};
    }
    return std::nullopt;
  }

  std::optional<int> pop_item() {
    const std::optional<Popped> popped = pop();
    return popped ? std::optional(popped->item) : std::nullopt;
  }

 private:
  /// A version and a node. It is decimal so that a trace can be read: 302 is version 3 and node 2.
  enum class Top : int {};
  static constexpr int one_version = 100;

  static NodeId node_of(Top top) { return static_cast<NodeId>(static_cast<int>(top) % one_version); }

  [[nodiscard]] Top after(Top top, NodeId node) const {
    const int version = fault_.is(Fault::aba) ? 0 : static_cast<int>(top) / one_version + 1;
    return static_cast<Top>(version * one_version + static_cast<int>(node));
  }

  Planted<Fault> fault_;
  NodePool nodes_;
  eggshell::atomic<Top> top_{Top{}, "top"};
};

/// One task pops once. The other pops twice, and then pushes its first node again.
void use_stack(const catalogue::Arguments& arguments) {
  TreiberStack stack{Planted<TreiberStack::Fault>(arguments)};
  stack.push(NodeId::first, 1);
  stack.push(NodeId::second, 2);
  stack.push(NodeId::third, 3);
  Items mine;
  Items theirs;
  eggshell::thread other([&] { keep(theirs, stack.pop_item()); });
  const TreiberStack::Popped reused = stack.pop().value();
  mine.push_back(reused.item);
  keep(mine, stack.pop_item());
  stack.push(reused.node, 4);
  other.join();
  ensure_each_item_leaves_once({1, 2, 3, 4}, {mine, theirs}, [&] { return stack.pop_item(); });
}

/// The head is a dummy node. Nodes are not used again, but the item of one that leaves the list is wiped.
class MichaelScottQueue {
 public:
  enum class Fault : std::uint8_t { none, relaxed_link, relaxed_next, stored_link, stored_head, late_read };

  explicit MichaelScottQueue(Planted<Fault> fault) : fault_(fault) {}

  void enqueue(NodeId node, int item) {
    nodes_[node].item.store(item, relaxed);
    while (true) {
      const NodeId tail = tail_.load(acquire);
      const NodeId next = nodes_[tail].next.load(acquire);
      if (next != NodeId::null) {
        advance_tail(tail, next);
      } else if (link(tail, node)) {
        advance_tail(tail, node);
        return;
      }
    }
  }

  std::optional<int> dequeue() {
    while (true) {
      const NodeId head = head_.load(acquire);
      const NodeId tail = tail_.load(acquire);
      const NodeId next = nodes_[head].next.load(fault_.order(acquire, Fault::relaxed_next));
      if (next == NodeId::null) return std::nullopt;
      if (head == tail) advance_tail(tail, next);
      // Once the head has moved, another task may retire `next`, so its item must be read first.
      int item = nodes_[next].item.load(relaxed);
      if (!advance_head(head, next)) continue;
      if (fault_.is(Fault::late_read)) item = nodes_[next].item.load(relaxed);
      nodes_[head].item.store(0, relaxed);
      return item;
    }
  }

 private:
  bool link(NodeId last, NodeId node) {
    if (fault_.is(Fault::stored_link)) {
      nodes_[last].next.store(node, release);
      return true;
    }
    NodeId expected = NodeId::null;
    return nodes_[last].next.compare_exchange_strong(expected, node, fault_.order(release, Fault::relaxed_link),
                                                     relaxed);
  }

  /// A failure means that another task has done it.
  void advance_tail(NodeId from, NodeId to) { tail_.compare_exchange_strong(from, to, release, relaxed); }

  bool advance_head(NodeId from, NodeId to) {
    if (!fault_.is(Fault::stored_head)) return head_.compare_exchange_strong(from, to, release, relaxed);
    head_.store(to, release);
    return true;
  }

  Planted<Fault> fault_;
  NodePool nodes_;
  eggshell::atomic<NodeId> head_{NodeId::first, "head"};
  eggshell::atomic<NodeId> tail_{NodeId::first, "tail"};
};

/// One task enqueues and then dequeues. The other dequeues, enqueues and dequeues again.
void use_queue(const catalogue::Arguments& arguments) {
  MichaelScottQueue queue{Planted<MichaelScottQueue::Fault>(arguments)};
  Items mine;
  Items theirs;
  eggshell::thread other([&] {
    keep(theirs, queue.dequeue());
    queue.enqueue(NodeId::third, 2);
    keep(theirs, queue.dequeue());
  });
  queue.enqueue(NodeId::second, 1);
  keep(mine, queue.dequeue());
  other.join();
  ensure_each_item_leaves_once({1, 2}, {mine, theirs}, [&] { return queue.dequeue(); });
}

}  // namespace

catalogue::Scenario treiber_stack() {
  return scenario("stack", "Treiber's stack, with nodes that are used again",
                  {"relaxed-push", "relaxed-pop", "relaxed-retry", "aba", "old-link"}, use_stack);
}

catalogue::Scenario michael_scott_queue() {
  return scenario("queue", "Michael and Scott's queue",
                  {"relaxed-link", "relaxed-next", "stored-link", "stored-head", "late-read"}, use_queue);
}

}  // namespace lockfree
