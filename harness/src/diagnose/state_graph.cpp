// The entry point `state_graph`, which draws a small graph of declared states in Graphviz's DOT language.

#include <eggshell/detail/input.hpp>
#include <eggshell/report.hpp>

#include "base/archive.hpp"
#include "base/text.hpp"
#include "diagnose/branching.hpp"
#include "search/graph/graph_search.hpp"
#include "search/graph/questions.hpp"

namespace eggshell {
namespace detail {
namespace {

constexpr std::uint64_t most_drawn_states = 500;

std::string in_dot(const std::string& text) {
  std::string safe;
  for (const char letter : printable(text))
    safe += letter == '&' ? "&amp;" : letter == '"' || letter == '\\' ? std::string{'\\', letter} : std::string{letter};
  return safe;
}

/// The description of the last step of a path, which it gets by replaying the path.
std::string words_for(Worker& worker, const Graph& graph, const Path& path) {
  const Counterexample counterexample = counterexample_along(worker, graph, property::deadlock, path);
  Follower follower(worker.runtime(), counterexample);
  Tracer tracer;
  RunSetup setup = follower.setup();
  setup.tracer = &tracer;
  worker.runtime().run(follower, setup);
  worker.end_run();
  const trace_step& step = tracer.record.steps.back();
  if (graph.label(path.back()).task == nullptr && !step.notes.empty()) return in_dot(step.notes.back());
  return in_dot(step.task + ' ' + step.action);
}

std::string dot_of(Worker& worker, Graph& graph) {
  const std::vector<NodeId> order = graph.survey();
  const auto name_of = [&](NodeId node) {
    return 's' + std::to_string(std::ranges::find(order, node) - order.begin());
  };
  std::string text = "digraph states {\n  s0 [shape=point];\n";
  for (const NodeId node : order) {
    if (node != NodeId::root)
      text += "  " + name_of(node) +
              (graph[node].kind == NodeKind::choice ? " [shape=diamond];\n"
               : graph[node].edge_count == 0        ? " [shape=doublecircle];\n"
                                                    : " [shape=circle];\n");
    Path path = graph.path_to(node);
    for (const EdgeId edge : graph.tried_edges(node)) {
      path.push_back(edge);
      std::string words = words_for(worker, graph, path);
      path.pop_back();
      const property_set violations = graph.label(edge).violations;
      for (const property kind : all_properties) {
        if (violations.contains(kind)) words += "\\nviolates " + std::string(to_string(kind));
      }
      text += "  " + name_of(node) + " -> " + name_of(graph[edge].target) + " [label=\"" + words +
              (violations.empty() ? "\"];\n" : "\", color=red, penwidth=3];\n");
    }
  }
  return text + "}\n";
}

struct Drawing {
  std::string dot;
  std::string problem;
};

}  // namespace
}  // namespace detail

std::string state_graph(const std::function<void()>& test, const options& settings) {
  using namespace detail;
  if (Boundary::installed != nullptr) Boundary::installed->prepare(test, Rules::of(settings));
  const auto work = [&](MessagePipe to_parent) {
    const Mapping memory(sizeof(WorkerSharedState));
    Worker worker(test, Rules::of(settings), *memory.as<WorkerSharedState>(), to_parent, {});
    worker.become_helper(*memory.as<WorkerSharedState>());
    Drawing drawing;
    drawing.problem =
        with_whole_graph(worker, most_drawn_states, [&](Graph& graph) { drawing.dot = dot_of(worker, graph); });
    if (!worker.runtime().has_seen(Fact::declaration)) drawing.problem = "the test declares no state";
    to_parent.send(packed(drawing));
  };
  Child child(work, Child::Output::hidden);
  const std::vector<std::string> messages = child.collect(Child::Until::first_message, settings.patience);
  const Drawing drawing =
      messages.empty() ? Drawing{{}, "the test " + child.describe_end()} : unpacked<Drawing>(messages.front());
  if (!drawing.problem.empty()) throw BadInput("there is no graph to draw: " + drawing.problem);
  return drawing.dot;
}

}  // namespace eggshell
