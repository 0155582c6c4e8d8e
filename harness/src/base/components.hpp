#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace eggshell::detail {

/// Finds strongly connected components with one word for each vertex (Pearce, "A space-efficient algorithm for finding
/// strongly connected components", 2016). It keeps its own stack and does not recurse, since paths can be very long.
/// Vertices and arcs are plain numbers, because they index several kinds of graph.
///
/// The graph is given as a view with three functions. `arcs(vertex)` returns the first arc and the one past the last.
/// `head(arc)` returns the arc's target, or `no_vertex` to leave the arc out. `prefetch(vertex)` is a hint.
class Components {
 public:
  static constexpr std::uint32_t no_vertex = 0xFFFFFFFF;

  explicit Components(std::size_t vertices) : rank_(vertices) {}

  /// Calls `found(members)` for each new component that `root` reaches, after all those that the component reaches.
  template <class View, class Found>
  void search_from(std::uint32_t root, const View& view, const Found& found) {
    if (rank_[root] == 0) enter(root, view);
    while (!frames_.empty()) {
      Frame& frame = frames_.back();
      std::uint32_t& rank = rank_[frame.vertex];
      std::uint32_t unseen = no_vertex;
      for (; frame.arc < frame.end && unseen == no_vertex; ++frame.arc) {
        const std::uint32_t head = view.head(frame.arc);
        if (head == no_vertex) continue;
        if (rank_[head] == 0) {
          unseen = head;
          --frame.arc;
        } else if (rank_[head] < rank) {
          rank = rank_[head];
          frame.is_root = false;
        }
      }
      if (unseen != no_vertex) {
        enter(unseen, view);
      } else {
        leave(found);
      }
    }
  }

  /// Whether two vertices are in one component. The component of `one` must have been found.
  [[nodiscard]] bool together(std::uint32_t one, std::uint32_t other) const {
    return other != no_vertex && rank_[one] == rank_[other];
  }

 private:
  struct Frame {
    std::uint32_t vertex;
    std::uint32_t arc;
    std::uint32_t end;
    bool is_root;
  };

  template <class View>
  void enter(std::uint32_t vertex, const View& view) {
    rank_[vertex] = ++open_vertices_;
    const auto [first, end] = view.arcs(vertex);
    frames_.push_back({vertex, first, end, true});
    for (std::uint32_t arc = first; arc < end; ++arc) {
      if (const std::uint32_t head = view.head(arc); head != no_vertex && rank_[head] == 0) view.prefetch(head);
    }
  }

  template <class Found>
  void leave(const Found& found) {
    const Frame frame = frames_.back();
    frames_.pop_back();
    stack_.push_back(frame.vertex);
    if (!frame.is_root) return;
    const std::uint32_t rank = rank_[frame.vertex];
    std::size_t first = stack_.size();
    --next_component_;
    for (; first > 0 && rank_[stack_[first - 1]] >= rank; --first, --open_vertices_)
      rank_[stack_[first - 1]] = next_component_;
    found(std::span<const std::uint32_t>(stack_).subspan(first));
    stack_.resize(first);
  }

  /// For each vertex: zero until it is visited, then its low link, and at last its component's number. Components are
  /// numbered downwards from the top, so that a finished vertex can never lower a low link.
  std::vector<std::uint32_t> rank_;
  std::vector<Frame> frames_;
  std::vector<std::uint32_t> stack_;
  std::uint32_t open_vertices_ = 0;
  std::uint32_t next_component_ = no_vertex;
};

}  // namespace eggshell::detail
