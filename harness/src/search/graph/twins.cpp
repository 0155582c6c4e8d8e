#include "search/graph/twins.hpp"

namespace eggshell::detail {
namespace {

/// What a twin finds at the end of its path, apart from the state.
struct TwinEnding {
  NodeKind kind;
  bool has_identity;
  std::size_t edge_count;
  /// Who caused each event that shows an image, by the names of the first twin, and what it was.
  std::vector<std::pair<ComponentId, RequestEvent::Kind>> events;

  bool operator==(const TwinEnding&) const = default;
};

/// The events that show images, in an order that is the same in all twins.
std::vector<RequestEvent> comparable_events(const Runtime& runtime, std::span<const RequestEvent> all,
                                            const PermutationGroup& group, Permutation twin) {
  std::vector<RequestEvent> events;
  std::ranges::copy_if(all, std::back_inserter(events), Symmetry::shows_image);
  for (RequestEvent& event : events) event.by = group.apply(group.inverse(twin), event.by);
  std::ranges::stable_sort(events, {}, &RequestEvent::by);
  // Which of the woken tasks ran before a failure depends on their names.
  if (runtime.is_failing()) events.clear();
  return events;
}

}  // namespace

bool learn_from_twins(Runtime& runtime, const Graph& graph, const Path& path, const RunTest& run) {
  Symmetry& symmetry = *graph.symmetry();
  const PermutationGroup& group = symmetry.group();
  std::vector<ComponentValues> states;
  std::vector<std::vector<RequestId>> requests;
  std::optional<TwinEnding> first_ending;
  Digest first_watched;
  for (const Permutation twin : group.all()) {
    std::optional<TwinEnding> ending;
    const auto look = callback<void(const Arrival&)>([&](const Arrival& arrival) {
      ending = {arrival.kind, arrival.has_identity, arrival.edge_count, {}};
      for (const RequestEvent event : comparable_events(runtime, runtime.observer().events, group, twin)) {
        requests.resize(std::max(requests.size(), ending->events.size() + 1));
        requests[ending->events.size()].push_back(event.request);
        ending->events.emplace_back(event.by, event.kind);
      }
      if (!arrival.has_identity) return;
      const std::span values = symmetry.present_values(arrival.kind == NodeKind::choice ? &runtime.current() : nullptr);
      states.emplace_back(values.begin(), values.end());
      const Digest watched = runtime.state().watched_digest();
      if (twin == Permutation::identity) first_watched = watched;
      if (watched != first_watched) runtime.saw(Fact::renamed_watch);
    });
    PathFollower follower(runtime, graph, path, twin, look);
    run(follower);
    symmetry.twin_steps += path.size();
    if (twin == Permutation::identity) first_ending = ending;
    if (!ending || ending != first_ending) return false;
  }
  return (states.empty() || symmetry.orbits().learn(states)) &&
         std::ranges::all_of(requests, [&](const auto& images) { return symmetry.learn_request(images); });
}

}  // namespace eggshell::detail
