#pragma once

// Reports as HTML. A page is one self-contained file, with its style, script and SVG pictures inline. Text that comes
// from the test must go through `escaped`: `attribute` and `svg_text` do that themselves, but `element` takes its
// content as markup. The harness knows no picture of any particular scenario, which a caller supplies in
// `report_style::picture`.
//
// Read sections.cpp first. It assembles a failure's section from the parts declared here, each of which returns an
// empty string where it does not apply.

#include <algorithm>
#include <eggshell/detail/html.hpp>
#include <utility>

#include "report/text/sentences.hpp"

namespace eggshell::detail::html {

/// A lane for each task, and a panel for each step.
std::string timeline(const failure& failed, const report_style& style);
std::string wait_for_graph(const failure& failed);
std::string starvation_loop(const failure& failed);
std::string gantt_chart(const failure& failed);

/// Brings `state` to where it stands after the step.
void apply_changes(const trace_step& step, std::vector<reading>& state);

inline std::string list_of(const std::vector<std::string>& lines) {
  std::string items;
  for (const std::string& line : lines) items += element("li", "", escaped(line));
  return items.empty() ? "" : element("ul", "", items);
}

}  // namespace eggshell::detail::html
