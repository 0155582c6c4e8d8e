#pragma once

#include <optional>
#include <vector>

#include "base/hashing.hpp"
#include "search/graph/permutations.hpp"

namespace eggshell::detail {

/// The value of each of a state's components, by `ComponentId`. Different components never have the same value.
using ComponentValues = std::vector<Digest>;

/// What has been learnt about how the values of components are renamed. A value is a hash, so its images cannot be
/// computed. They are observed, in runs that take the same steps with the tasks renamed.
class Orbits {
 public:
  /// The group must outlive this.
  explicit Orbits(const PermutationGroup& group);

  /// Makes this the present state. Returns false if some value has not been learnt, and then there is no present state.
  bool read(std::span<const Digest> values);
  /// The digest of the state that `frame` renames to the present one.
  [[nodiscard]] Digest digest_in(Permutation frame) const;
  /// The frames in which the present state is its least image, in order. The result lasts until the next call.
  std::span<const Permutation> least_frames();
  /// A number for the present value of the component, which renaming does not change.
  [[nodiscard]] Word class_of(ComponentId component) const;

  /// Learns from a state and all its images, given by permutation. Returns false if they contradict what is known, or
  /// one another.
  bool learn(std::span<const ComponentValues> twins);

 private:
  /// A value is the image of its orbit's first value under `element`.
  struct Entry {
    Digest value;
    std::uint32_t orbit = no_orbit;  ///< Where the orbit starts in `images_`.
    Permutation element = Permutation::identity;
  };
  static constexpr std::uint32_t no_orbit = 0xFFFFFFFF;

  [[nodiscard]] Digest image_of(const Entry& entry, Permutation permutation) const {
    return images_[entry.orbit + raw(group_->compose(permutation, entry.element))];
  }
  [[nodiscard]] Digest value_in(Permutation frame, ComponentId component) const {
    return image_of(present_[raw(group_->apply(frame, component))], group_->inverse(frame));
  }
  /// The entry of the value, or the free one where it belongs.
  Entry& entry_for(Digest value);
  bool add_orbit(std::span<const Digest> images);

  const PermutationGroup* group_;
  std::vector<Digest> images_;
  std::vector<Entry> table_;  ///< An open-addressing hash table.
  std::size_t value_count_ = 0;
  std::vector<Entry> present_;
  std::vector<Permutation> frames_;
};

}  // namespace eggshell::detail
