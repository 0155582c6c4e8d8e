#pragma once

#include <span>
#include <vector>

#include "base/growing_array.hpp"
#include "runtime/task.hpp"

namespace eggshell::detail {

/// An element of a `PermutationGroup`.
enum class Permutation : std::uint16_t { identity = 0 };

/// A group of permutations of the state's components, small enough to be kept as a multiplication table.
class PermutationGroup {
 public:
  /// For each component, the one that it is sent to.
  using Images = std::vector<ComponentId>;

  /// The group that the generators give. Each must have an entry for every component.
  PermutationGroup(std::size_t components, std::span<const Images> generators);

  [[nodiscard]] std::size_t order() const { return order_; }
  [[nodiscard]] std::size_t component_count() const { return components_; }
  [[nodiscard]] IdRange<Permutation> all() const {
    return {Permutation::identity, static_cast<std::uint32_t>(order())};
  }
  [[nodiscard]] std::span<const Permutation> generators() const { return generators_; }

  [[nodiscard]] ComponentId apply(Permutation permutation, ComponentId component) const {
    return images_[raw(permutation) * components_ + raw(component)];
  }
  /// The permutation that applies `inner`, and then `outer`.
  [[nodiscard]] Permutation compose(Permutation outer, Permutation inner) const {
    return products_[raw(outer) * order() + raw(inner)];
  }
  /// The results of `compose` for each inner permutation.
  [[nodiscard]] std::span<const Permutation> products_of(Permutation outer) const {
    return std::span(products_).subspan(raw(outer) * order_, order_);
  }
  [[nodiscard]] Permutation inverse(Permutation permutation) const { return inverses_[raw(permutation)]; }

 private:
  std::size_t components_;
  std::size_t order_ = 0;
  std::vector<ComponentId> images_;
  std::vector<Permutation> products_;
  std::vector<Permutation> inverses_;
  std::vector<Permutation> generators_;
};

}  // namespace eggshell::detail
