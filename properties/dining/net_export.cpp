#include "properties/dining/net_export.hpp"

#include <fmt/format.h>

namespace dining {

std::string pnml_of(const Net& net) {
  std::string text = R"(<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
  <net id="status" type="http://www.pnml.org/version-2009/grammar/ptnet">
    <page id="page">
)";
  for (std::size_t place = 0; place < net.places.size(); ++place) {
    text += fmt::format(
        "      <place "
        "id=\"p{}\"><name><text>{}</text></name><initialMarking><text>{}</text></initialMarking></place>\n",
        place, net.places[place], net.initial[place]);
  }
  std::string arcs;
  const auto add_arc = [&](const std::string& source, const std::string& target) {
    arcs += fmt::format("      <arc id=\"{0}-{1}\" source=\"{0}\" target=\"{1}\"/>\n", source, target);
  };
  for (std::size_t index = 0; index < net.transitions.size(); ++index) {
    const Net::Transition& transition = net.transitions[index];
    const std::string id = fmt::format("t{}", index);
    std::string priorities;
    for (const std::size_t other : transition.yields_to)
      priorities += fmt::format("<yieldsTo transition=\"t{}\"/>", other);
    if (!priorities.empty())
      priorities = R"(<toolspecific tool="eggshell" version="1">)" + priorities + "</toolspecific>";
    text += fmt::format("      <transition id=\"{}\"><name><text>{}</text></name>{}</transition>\n", id,
                        transition.name, priorities);
    for (const auto* inputs : {&transition.takes, &transition.tests}) {
      for (const std::size_t place : *inputs) add_arc(fmt::format("p{}", place), id);
    }
    for (const auto* outputs : {&transition.gives, &transition.tests}) {
      for (const std::size_t place : *outputs) add_arc(id, fmt::format("p{}", place));
    }
  }
  return text + arcs + "    </page>\n  </net>\n</pnml>\n";
}

std::string dot_of(const Net& net) {
  std::string text = "digraph status {\n";
  for (std::size_t place = 0; place < net.places.size(); ++place)
    text += fmt::format("  p{} [shape=circle, label=\"{}{}\"];\n", place, net.places[place],
                        net.initial[place] != 0 ? "\\n&#9679;" : "");
  for (std::size_t index = 0; index < net.transitions.size(); ++index) {
    const Net::Transition& transition = net.transitions[index];
    text += fmt::format("  t{} [shape=box, label=\"{}\"];\n", index, transition.name);
    for (const std::size_t place : transition.takes) text += fmt::format("  p{} -> t{};\n", place, index);
    for (const std::size_t place : transition.tests)
      text += fmt::format("  p{} -> t{} [style=dashed, dir=none];\n", place, index);
    for (const std::size_t place : transition.gives) text += fmt::format("  t{} -> p{};\n", index, place);
  }
  return text + "}\n";
}

}  // namespace dining
