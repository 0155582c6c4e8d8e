#include "search/graph/orbits.hpp"

namespace eggshell::detail {

Orbits::Orbits(const PermutationGroup& group)
    : group_(&group), table_(256), present_(group.component_count(), {seal({})}) {}

Orbits::Entry& Orbits::entry_for(Digest value) {
  for (std::size_t at = value.low;; ++at) {
    Entry& entry = table_[at & (table_.size() - 1)];
    if (entry.orbit == no_orbit || entry.value == value) return entry;
  }
}

bool Orbits::read(std::span<const Digest> values) {
  Entry* present = present_.data();
  for (const Digest& value : values) {
    if (present->value != value) [[unlikely]] {
      const Entry& entry = entry_for(value);
      if (entry.orbit == no_orbit) return false;
      *present = entry;
    }
    ++present;
  }
  return true;
}

Digest Orbits::digest_in(Permutation frame) const {
  const std::span back = group_->products_of(group_->inverse(frame));
  const std::span images(images_);
  Digest sum;
  for (const Entry& entry : present_) sum += images[std::size_t{entry.orbit} + raw(back[raw(entry.element)])];
  return sum;
}

// Images are compared component by component, so most frames drop out at the first or the second.
std::span<const Permutation> Orbits::least_frames() {
  frames_.resize(group_->order());
  std::size_t count = 0;
  for (const Permutation frame : group_->all()) frames_[count++] = frame;
  for (std::size_t component = 0; component < present_.size() && count > 1; ++component) {
    std::uint64_t least = ~std::uint64_t{0};
    for (const Permutation frame : std::span(frames_).first(std::exchange(count, 0))) {
      const std::uint64_t value = value_in(frame, id_at<ComponentId>(component)).low;
      if (value < least) std::tie(least, count) = std::pair(value, 0);
      if (value == least) frames_[count++] = frame;
    }
  }
  return std::span(frames_).first(count);
}

Word Orbits::class_of(ComponentId component) const {
  return std::ranges::min(std::span(images_).subspan(present_[raw(component)].orbit, group_->order()), {}, &Digest::low)
      .low;
}

bool Orbits::learn(std::span<const ComponentValues> twins) {
  std::vector<Digest> images(group_->order());
  for (std::size_t component = 0; component < present_.size(); ++component) {
    for (const Permutation each : group_->all())
      images[raw(each)] = twins[raw(each)][raw(group_->apply(each, id_at<ComponentId>(component)))];
    const Entry known = entry_for(images.front());
    if (known.orbit == no_orbit) {
      if (!add_orbit(images)) return false;
      continue;
    }
    for (const Permutation each : group_->all()) {
      if (image_of(known, each) != images[raw(each)]) return false;
    }
  }
  return true;
}

bool Orbits::add_orbit(std::span<const Digest> images) {
  if (images_.size() + images.size() >= no_orbit) throw std::bad_alloc();
  while ((value_count_ + images.size()) * 2 > table_.size()) {
    for (const Entry& entry : std::exchange(table_, std::vector<Entry>(table_.size() * 2))) {
      if (entry.orbit != no_orbit) entry_for(entry.value) = entry;
    }
  }
  const auto orbit = static_cast<std::uint32_t>(images_.size());
  images_.insert(images_.end(), images.begin(), images.end());
  for (const Permutation each : group_->all()) {
    Entry& entry = entry_for(images[raw(each)]);
    if (entry.orbit == no_orbit) {
      entry = {images[raw(each)], orbit, each};
      ++value_count_;
    }
    // A value that two permutations give must have the same images by both ways.
    const auto agrees = [&](Permutation next) {
      return image_of(entry, next) == images[raw(group_->compose(next, each))];
    };
    if (entry.orbit != orbit || !std::ranges::all_of(group_->generators(), agrees)) return false;
  }
  return true;
}

}  // namespace eggshell::detail
