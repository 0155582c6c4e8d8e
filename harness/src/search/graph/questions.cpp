#include "search/graph/questions.hpp"

#include "model/selection.hpp"
#include "search/graph/cycles.hpp"
#include "search/graph/measures.hpp"
#include "search/graph/parallel_walkers.hpp"
#include "search/graph/starvation.hpp"
#include "search/graph/terminal_sets.hpp"
#include "search/graph/unfolding.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t edges_worth_a_fork = 200'000;

judgement skipped(property which, std::string reason) { return {which, verdict::skipped, {}, std::move(reason), {}}; }

struct SurveyedGraph {
  explicit SurveyedGraph(Graph& whole) : graph(whole), survey(whole) {}

  Graph& graph;
  BreadthFirstOrder survey;
};

/// Answers the properties that need a complete graph, one class of requests at a time. It sends a counterexample for
/// each that is violated. Under symmetry, it unfolds the whole real graph only for a counterexample or for a progress
/// set.
class GraphAnalysis {
 public:
  GraphAnalysis(Worker& worker, Graph& graph, const options& settings, const RunTest& run)
      : worker_(&worker), given_(&graph), symmetry_(graph.symmetry()), settings_(&settings), run_(&run) {
    if (symmetry_ == nullptr) real_.emplace(graph);
    const Observer& observer = worker.runtime().observer();
    for (std::size_t index = 0; index < observer.request_count(); ++index) requests_.push_back(id_at<RequestId>(index));
    // Ids are given in the order of discovery, and no counterexample may depend on that order.
    std::ranges::sort(requests_, {},
                      [&](RequestId id) { return std::tie(observer.info(id).name, observer.info(id).key); });
  }

  bool finds_livelock() {
    if (symmetry_ != nullptr) {
      const BreadthFirstOrder survey(*given_);
      if (!find_endless_action(*given_, survey) && !find_endless_spin(*given_, survey)) return false;
    }
    const std::optional<Lasso> lasso = find_endless_action(real().graph, real().survey);
    if (lasso) send(property::livelock, *lasso);
    const std::optional<Path> spin = lasso ? std::nullopt : find_endless_spin(real().graph, real().survey);
    if (spin) worker_->send(counterexample_for(property::livelock, *spin));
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
  /// Requests that symmetry renames to one another, in order. The first stands for all.
  using RequestClass = std::vector<RequestId>;

  SurveyedGraph& real() {
    if (!real_) real_.emplace(*(unfolded_ = unfold(*given_)));
    return *real_;
  }

  /// Returns `use(graph)`, for a real graph that has at least the states in which the request waits.
  template <class Use>
  auto with_waits_of(RequestId request, const Use& use) {
    if (real_ || info(request).role != Role::request) return use(real());
    if (request != unfolded_request_) {
      waits_.reset();
      waits_ = unfold_waits(*given_, unfolded_request_ = request);
    }
    SurveyedGraph part(*waits_);
    return use(part);
  }

  Counterexample counterexample_for(property kind, const Path& path) {
    return symmetry_ == nullptr ? counterexample_along(*worker_, real().graph, kind, path)
                                : counterexample_by_running(*worker_, real().graph, kind, path, *run_);
  }

  void send(property kind, const Lasso& lasso) {
    Counterexample counterexample = counterexample_for(kind, lasso.path);
    // The edge that starts the test is no decision.
    counterexample.cycle_start = static_cast<std::uint32_t>(lasso.cycle_start - 1);
    worker_->send(std::move(counterexample));
  }

  [[nodiscard]] const RequestInfo& info(RequestId request) const { return worker_->runtime().observer().info(request); }

  static std::optional<Lasso> find_lasso(const SurveyedGraph& part, property which, RequestId request) {
    if (which == property::progress) return find_terminal_set(part.graph, request, Ranks::ignored);
    if (which == property::congested) return find_terminal_set(part.graph, request, Ranks::heeded);
    return assumes_strong_fairness(which) ? find_strong_starvation(part.graph, part.survey, request)
                                          : find_starvation(part.graph, part.survey, request);
  }

  /// Calls `use(requests, work(requests))` in order, until it returns false. In a large graph the work is shared out.
  void for_each(const std::vector<RequestClass>& classes, const std::function<std::uint64_t(const RequestClass&)>& work,
                const std::function<bool(const RequestClass&, std::uint64_t)>& use) const {
    // Unfolding adds labels, which another process must not be reading.
    const std::size_t batch = symmetry_ != nullptr || given_->edge_count() < edges_worth_a_fork ? 1 : settings_->jobs;
    for (std::size_t first = 0; first < classes.size() && !worker_->should_stop(); first += batch) {
      const std::span some = std::span(classes).subspan(first, std::min(batch, classes.size() - first));
      const std::vector<std::uint64_t> values =
          in_parallel(some.size(), [&](std::size_t index) { return work(some[index]); });
      for (std::size_t index = 0; index < some.size(); ++index) {
        if (!use(some[index], values[index])) return;
      }
    }
  }

  /// Rivals are no part of a state, so no twin has checked that renaming keeps them.
  [[nodiscard]] bool has_symmetric_rivals() const {
    for (const Permutation each : symmetry_->group().generators()) {
      for (const RequestId one : requests_) {
        const auto is_kept = [&](RequestId other) {
          return info(one).competes_with(info(other)) ==
                 info(symmetry_->image(each, one)).competes_with(info(symmetry_->image(each, other)));
        };
        if (!std::ranges::all_of(requests_, is_kept)) return false;
      }
    }
    return true;
  }

  template <class Wanted>
  [[nodiscard]] std::vector<RequestClass> classes_whose_role(property which, const Wanted& is_wanted) const {
    const bool has_classes = symmetry_ != nullptr && (which != property::overtakes || has_symmetric_rivals());
    std::vector<RequestClass> classes;
    std::unordered_map<RequestId, std::size_t> class_of;
    for (const RequestId request : requests_) {
      if (!is_wanted(info(request).role)) continue;
      const auto [entry, is_new] = class_of.try_emplace(request, classes.size());
      (is_new ? classes.emplace_back() : classes[entry->second]).push_back(request);
      if (!is_new || !has_classes) continue;
      for (const Permutation each : symmetry_->group().all())
        class_of.try_emplace(symmetry_->image(each, request), classes.size() - 1);
    }
    return classes;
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
    if (assumes_strong_fairness(which) && real_) std::ignore = real_->survey.nodes();
    const auto starves = [&](const RequestClass& requests) {
      if (std::ranges::all_of(requests, [&](RequestId each) { return news_of(each).empty(); })) return false;
      // A terminal set is one that a run can reach, so the start of the graph matters.
      if (which == property::progress || which == property::congested)
        return find_lasso(real(), which, requests.front()).has_value();
      return with_waits_of(requests.front(), [&](const SurveyedGraph& part) {
        return is_weak ? can_starve(part.graph, requests.front())
                       : find_lasso(part, which, requests.front()).has_value();
      });
    };
    for_each(classes_whose_role(which, [&](Role role) { return (role == Role::set) == is_about_sets(which); }), starves,
             [&](const RequestClass& requests, std::uint64_t is_victim) {
               if (is_victim == 0) return true;
               if (std::exchange(given.verdict, verdict::violated) != verdict::violated) {
                 waits_.reset();
                 send(which, *find_lasso(real(), which, requests.front()));
               }
               for (const RequestId request : std::span(requests).first(settings_->keep_going ? requests.size() : 1))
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
    if (real_) std::ignore = real_->survey.nodes();
    const auto product_of = [&](const SurveyedGraph& part, RequestId request) {
      return which == property::wait
                 ? wait_of(part.graph, part.survey.nodes(), request)
                 : overtakes_of(part.graph, part.survey.nodes(), request, worker_->runtime().observer());
    };
    const auto weigh = [&](const RequestClass& requests) {
      return with_waits_of(requests.front(), [&](const SurveyedGraph& part) {
        std::optional<Product> product = product_of(part, requests.front());
        return product ? product->weigh() : too_wide;
      });
    };
    std::uint64_t worst = 0;
    for_each(classes_whose_role(which, [](Role role) { return role == Role::request; }), weigh,
             [&](const RequestClass& requests, std::uint64_t value) {
               if (bound && value > *bound && value != too_wide && worst <= *bound) {
                 waits_.reset();
                 Product product = *product_of(real(), requests.front());
                 product.weigh();
                 worker_->send(with_bound(counterexample_for(which, product.path_heavier_than(*bound)), *settings_));
               }
               worst = std::max(worst, value);
               return worst < too_wide;
             });
    if (worst == too_wide) return skipped(which, "it is measured among 64 rivals or working tasks at most");
    const verdict given = !bound ? verdict::measured : worst > *bound ? verdict::violated : verdict::holds;
    return {which, given, worst, {}, {}};
  }

  Worker* worker_;
  Graph* given_;
  const Symmetry* symmetry_;
  const options* settings_;
  const RunTest* run_;
  std::unique_ptr<Graph> unfolded_;
  std::optional<SurveyedGraph> real_;
  std::unique_ptr<Graph> waits_;  ///< The last result of `unfold_waits`, until the whole graph is unfolded.
  RequestId unfolded_request_ = RequestId::none;
  std::vector<RequestId> requests_;
};

}  // namespace

std::optional<std::vector<judgement>> answer_questions(Worker& worker, Graph& graph, const options& settings,
                                                       property_set violated, Cycles cycles, const RunTest& run) {
  GraphAnalysis analysis(worker, graph, settings, run);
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
