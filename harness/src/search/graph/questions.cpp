#include "search/graph/questions.hpp"

#include "model/selection.hpp"
#include "search/graph/cycles.hpp"
#include "search/graph/measures.hpp"
#include "search/graph/parallel_walkers.hpp"
#include "search/graph/starvation.hpp"
#include "search/graph/terminal_sets.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t edges_worth_a_fork = 200'000;

judgement skipped(property which, std::string reason) { return {which, verdict::skipped, {}, std::move(reason), {}}; }

/// Answers the properties that need a complete graph, one request at a time. It sends a counterexample for each that is
/// violated.
class GraphAnalysis {
 public:
  GraphAnalysis(Worker& worker, Graph& graph, const options& settings)
      : worker_(&worker), graph_(&graph), settings_(&settings), survey_(graph) {
    const Observer& observer = worker.runtime().observer();
    for (std::size_t index = 0; index < observer.request_count(); ++index) requests_.push_back(id_at<RequestId>(index));
    // Ids are given in the order of discovery, and no counterexample may depend on that order.
    std::ranges::sort(requests_, {},
                      [&](RequestId id) { return std::tie(observer.info(id).name, observer.info(id).key); });
  }

  bool finds_livelock() {
    const std::optional<Lasso> lasso = find_endless_action(*graph_, survey_);
    if (lasso) send(property::livelock, *lasso);
    const std::optional<Path> spin = lasso ? std::nullopt : find_endless_spin(*graph_, survey_);
    if (spin) worker_->send(counterexample_along(*worker_, *graph_, property::livelock, *spin));
    return lasso || spin;
  }

  /// Skips a property that does not apply to this test, or that its other failures would make meaningless.
  judgement answer(property which, property_set violated) {
    const Runtime& runtime = worker_->runtime();
    const bool has_sets = runtime.has_seen(Fact::progress_set);
    if (is_about_sets(which) && !has_sets) return skipped(which, "the test has no progress set");
    if (!runtime.has_seen(Fact::request) && !(has_sets && liveness.contains(which)))
      return skipped(which, "the test makes no request");
    if (violated.contains(property::deadlock)) return skipped(which, "it is judged only where there is no deadlock");
    if (!(violated & always_checked).empty()) return skipped(which, "it is judged only where no run fails");
    if (runtime.has_seen(Fact::deadline))
      return skipped(which, "it is judged only where no deadline can abort a request");
    if (which == property::wait && !runtime.has_seen(Fact::pace)) return skipped(which, "no task calls rest or work");
    return liveness.contains(which) ? look_for_victims(which) : measure(which);
  }

 private:
  void send(property kind, const Lasso& lasso) {
    Counterexample counterexample = counterexample_along(*worker_, *graph_, kind, lasso.path);
    // The edge that starts the test is no decision.
    counterexample.cycle_start = static_cast<std::uint32_t>(lasso.cycle_start - 1);
    worker_->send(std::move(counterexample));
  }

  [[nodiscard]] const RequestInfo& info(RequestId request) const { return worker_->runtime().observer().info(request); }

  [[nodiscard]] std::optional<Lasso> find_lasso(property which, RequestId request) const {
    if (which == property::progress) return find_terminal_set(*graph_, request, Ranks::ignored);
    if (which == property::congested) return find_terminal_set(*graph_, request, Ranks::heeded);
    return assumes_strong_fairness(which) ? find_strong_starvation(*graph_, survey_, request)
                                          : find_starvation(*graph_, survey_, request);
  }

  /// Calls `use(request, work(request))` in order, until it returns false. In a large graph the work is shared out.
  void for_each(const std::vector<RequestId>& requests, const std::function<std::uint64_t(RequestId)>& work,
                const std::function<bool(RequestId, std::uint64_t)>& use) const {
    const std::size_t batch = graph_->edge_count() < edges_worth_a_fork ? 1 : settings_->jobs;
    for (std::size_t first = 0; first < requests.size() && !worker_->should_stop(); first += batch) {
      const std::span some = std::span(requests).subspan(first, std::min(batch, requests.size() - first));
      const std::vector<std::uint64_t> values =
          in_parallel(some.size(), [&](std::size_t index) { return work(some[index]); });
      for (std::size_t index = 0; index < some.size(); ++index) {
        if (!use(some[index], values[index])) return;
      }
    }
  }

  template <class Wanted>
  [[nodiscard]] std::vector<RequestId> requests_whose_role(const Wanted& is_wanted) const {
    std::vector<RequestId> chosen;
    std::ranges::copy_if(requests_, std::back_inserter(chosen),
                         [&](RequestId each) { return is_wanted(info(each).role); });
    return chosen;
  }

  /// Judges a liveness property. It sends a lasso for the first victim, and lists the others only with `keep_going`.
  judgement look_for_victims(property which) {
    judgement given{which, verdict::holds, {}, {}, {}};
    // The names of the victims that this request would add to the list.
    const auto news_of = [&](RequestId request) {
      std::vector<std::string> victims =
          info(request).role == Role::event ? info(request).sets : std::vector{info(request).name};
      // Two requests can share a name, but one of them is enough to list it.
      std::erase_if(victims, [&](const std::string& name) { return std::ranges::count(given.affected, name) != 0; });
      return victims;
    };
    const bool is_weak = which == property::starvation || which == property::class_starvation;
    // A survey writes to the graph, which the children may share. So it is made here, before they are forked.
    if (assumes_strong_fairness(which)) std::ignore = survey_.nodes();
    const auto starves = [&](RequestId request) {
      return !news_of(request).empty() &&
             (is_weak ? can_starve(*graph_, request) : find_lasso(which, request).has_value());
    };
    for_each(requests_whose_role([&](Role role) { return (role == Role::set) == is_about_sets(which); }), starves,
             [&](RequestId request, std::uint64_t is_victim) {
               if (is_victim == 0) return true;
               if (std::exchange(given.verdict, verdict::violated) != verdict::violated)
                 send(which, *find_lasso(which, request));
               std::ranges::move(news_of(request), std::back_inserter(given.affected));
               return settings_->keep_going;
             });
    std::ranges::sort(given.affected);
    return given;
  }

  /// The worst case of `overtakes` or `wait` over all requests. It sends a counterexample if that exceeds the user's
  /// bound.
  judgement measure(property which) {
    constexpr std::uint64_t too_wide = unbounded - 1;
    const std::optional<std::uint32_t> bound = bound_on(which, *settings_);
    const std::span order = survey_.nodes();
    const auto product_of = [&](RequestId request) {
      return which == property::wait ? wait_of(*graph_, order, request)
                                     : overtakes_of(*graph_, order, request, worker_->runtime().observer());
    };
    const auto weigh = [&](RequestId request) {
      std::optional<Product> product = product_of(request);
      return product ? product->weigh() : too_wide;
    };
    std::uint64_t worst = 0;
    for_each(requests_whose_role([](Role role) { return role == Role::request; }), weigh,
             [&](RequestId request, std::uint64_t value) {
               if (bound && value > *bound && value != too_wide && worst <= *bound) {
                 Product product = *product_of(request);
                 product.weigh();
                 worker_->send(with_bound(
                     counterexample_along(*worker_, *graph_, which, product.path_heavier_than(*bound)), *settings_));
               }
               worst = std::max(worst, value);
               return worst < too_wide;
             });
    if (worst == too_wide) return skipped(which, "it is measured among 64 rivals or working tasks at most");
    const verdict given = !bound ? verdict::measured : worst > *bound ? verdict::violated : verdict::holds;
    return {which, given, worst, {}, {}};
  }

  Worker* worker_;
  Graph* graph_;
  const options* settings_;
  BreadthFirstOrder survey_;
  std::vector<RequestId> requests_;
};

}  // namespace

std::vector<GraphViolation> nearest_violations(Graph& graph, property_set kinds) {
  std::vector<GraphViolation> violations;
  if (kinds.empty()) return violations;
  for (const NodeId node : graph.survey()) {
    if (kinds.empty()) break;
    for (const EdgeId edge : graph.tried_edges(node)) {
      const property_set found = graph.label(edge).violations & kinds;
      if (found.empty()) continue;
      for (const property kind : all_properties) {
        if (!found.contains(kind)) continue;
        kinds.erase(kind);
        violations.push_back({kind, graph.path_to(node)});
        violations.back().path.push_back(edge);
      }
    }
  }
  return violations;
}

Counterexample counterexample_along(Worker& worker, const Graph& graph, property kind, const Path& path) {
  Counterexample found{kind, worker.runtime().rules(), graph.schedule_of(path, worker.shared().journal.lineages)};
  // The rules are those of the last run, which need not have met the deadlock that this path leads to.
  found.rules.extensions.insert_if(kind == property::deadlock && worker.runtime().has_seen(Fact::new_wait_cycle),
                                   Extension::wait_cycles);
  found.rules.extensions.insert_if(worker.runtime().has_seen(Fact::late_timer), Extension::late_timers);
  found.rules.extensions.insert_if(kind == property::misuse && worker.runtime().has_seen(Fact::unmodified),
                                   Extension::lifetimes);
  found.rules.has_overlong_sleeps = false;
  return found;
}

std::optional<std::vector<judgement>> answer_questions(Worker& worker, Graph& graph, const options& settings,
                                                       property_set violated, Cycles cycles) {
  GraphAnalysis analysis(worker, graph, settings);
  if (analysis.finds_livelock()) violated.insert(property::livelock);
  std::vector<judgement> answers;
  for (const property which : all_properties) {
    if (!(selected(settings) & graph_questions).contains(which)) continue;
    answers.push_back(cycles == Cycles::exact ? analysis.answer(which, violated)
                                              : skipped(which, "some loop could only be guessed to be a spin"));
  }
  if (worker.should_stop()) return std::nullopt;
  return answers;
}

}  // namespace eggshell::detail
