#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace dining {

/// A Petri net whose arcs have weight 1. Places and transitions are known by their positions.
struct Net {
  using Marking = std::vector<std::uint8_t>;

  struct Transition {
    std::string name;
    int philosopher;
    std::vector<std::size_t> takes;
    std::vector<std::size_t> tests;  ///< Needed, and left as they are.
    std::vector<std::size_t> gives;
    std::vector<std::size_t> yields_to = {};  ///< It cannot fire while one of these transitions has its tokens.
  };

  /// The transitions that can fire.
  [[nodiscard]] std::vector<std::size_t> enabled(const Marking& marking) const;
  void fire(std::size_t transition, Marking& marking) const;

  int philosophers;
  std::vector<std::string> places;
  Marking initial;
  std::vector<Transition> transitions;
};

struct NetRules {
  /// Nothing else fires while some serve can.
  bool eggshell;
  /// A queued philosopher may give up.
  bool abort;
};

/// The net on which the status allocator was proved correct.
Net status_net(int philosophers, NetRules rules);

}  // namespace dining
