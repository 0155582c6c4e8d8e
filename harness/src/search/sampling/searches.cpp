// The table of the searches' names and the samplers' factories. To add a sampler, add one line to it.

#include <eggshell/detail/input.hpp>

#include "search/sampling/sampler.hpp"

namespace eggshell {
namespace detail {

struct ListedSearch {
  std::string_view name;
  MakeSampler make = nullptr;
};

/// Declares and lists the `make_NAME` of a sampler's own file.
#define EGGSHELL_SAMPLER(name)                     \
  [] {                                             \
    extern std::unique_ptr<Sampler> make_##name(); \
    return ListedSearch{#name, make_##name};       \
  }()

/// In the order of `search`. A new sampler goes at the end.
const std::vector<ListedSearch>& listed_searches() {
  static const auto& all = *new std::vector<ListedSearch>{
      {"auto"},
      {"graph"},
      EGGSHELL_SAMPLER(random),
      EGGSHELL_SAMPLER(pct),
      EGGSHELL_SAMPLER(pos),
      EGGSHELL_SAMPLER(urw),
      {"dfs"},
      {"dpor"},
      // Samplers with no name in `search`:
  };
  return all;
}

MakeSampler sampler_of(search which) { return listed_searches().at(raw(which)).make; }

}  // namespace detail

std::vector<search> all_searches() {
  std::vector<search> all;
  while (all.size() < detail::listed_searches().size()) all.push_back(detail::id_at<search>(all.size()));
  return all;
}

search search_named(std::string_view name) { return detail::read_one_of(name, all_searches(), "search"); }

std::string_view to_string(search which) { return detail::listed_searches().at(detail::raw(which)).name; }

}  // namespace eggshell
