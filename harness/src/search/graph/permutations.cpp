#include "search/graph/permutations.hpp"

#include <map>

namespace eggshell::detail {

// A breadth-first search finds each element as a generator after an earlier element. That element's row of the
// multiplication table then gives the new one's.
PermutationGroup::PermutationGroup(std::size_t components, std::span<const Images> generators)
    : components_(components) {
  std::vector<Images> elements(1);
  for (std::size_t index = 0; index < components; ++index) elements.front().push_back(id_at<ComponentId>(index));
  std::map<Images, Permutation> known{{elements.front(), Permutation::identity}};
  struct Origin {
    std::size_t generator;
    std::size_t earlier;
  };
  std::vector<Origin> origins(1);
  std::vector<std::vector<Permutation>> after_generator(generators.size());
  for (std::size_t next = 0; next < elements.size(); ++next) {
    for (std::size_t generator = 0; generator < generators.size(); ++generator) {
      Images product = elements[next];
      for (ComponentId& image : product) image = generators[generator][raw(image)];
      const auto [entry, is_new] = known.try_emplace(product, id_at<Permutation>(elements.size()));
      after_generator[generator].push_back(entry->second);
      if (!is_new) continue;
      elements.push_back(std::move(product));
      origins.push_back({generator, next});
    }
  }

  const std::size_t count = order_ = elements.size();
  for (const std::vector<Permutation>& products : after_generator) generators_.push_back(products.front());
  for (const Images& element : elements) images_.insert(images_.end(), element.begin(), element.end());
  products_.resize(count * count);
  inverses_.resize(count);
  for (std::size_t outer = 0; outer < count; ++outer) {
    const auto [generator, earlier] = origins[outer];
    for (std::size_t inner = 0; inner < count; ++inner) {
      const Permutation product =
          outer == 0 ? id_at<Permutation>(inner) : after_generator[generator][raw(products_[earlier * count + inner])];
      products_[outer * count + inner] = product;
      if (product == Permutation::identity) inverses_[outer] = id_at<Permutation>(inner);
    }
  }
}

}  // namespace eggshell::detail
