// The frame of every page: its style, and the script that steps through a timeline.

#include <eggshell/detail/html.hpp>

namespace eggshell::detail::html {
namespace {

constexpr std::string_view style_sheet = R"css(
:root { color-scheme: light dark; --ink: #1c2026; --paper: #fff; --soft: #f1f3f6; --rule: #c5cbd4; --dim: #565f6b;
  --bad: #b3261e; --good: #1b6b3a; --mark: #0b57d0; --warm: #ffe9b8; }
@media (prefers-color-scheme: dark) { :root { --ink: #e6e9ee; --paper: #15181d; --soft: #22272e; --rule: #454d58;
  --dim: #a5aebb; --bad: #ff8a80; --good: #7bd99b; --mark: #8ab4f8; --warm: #54421a; } }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 76rem; margin: 0 auto; padding: 1rem 1.5rem 4rem; }
h1 { font-size: 1.35rem; overflow-wrap: anywhere; } h2 { font-size: 1.15rem; white-space: pre-wrap; } h3 { font-size: 1rem; margin: 1.2rem 0 .4rem; }
section.failure { border-top: 2px solid var(--rule); margin-top: 1.5rem; }
a { color: var(--mark); } code, pre { font: 13px/1.4 ui-monospace, monospace; }
pre { background: var(--soft); padding: .5rem .7rem; margin: .4rem 0; overflow-x: auto; } pre.command { white-space: pre-wrap; overflow-wrap: anywhere; user-select: all; }
mark { background: var(--warm); color: inherit; font-weight: bold; }
table { border-collapse: collapse; } th, td { text-align: left; vertical-align: top; padding: .15rem .6rem; }
.grid th, .grid td { border-bottom: 1px solid var(--rule); } .grid { margin-bottom: 1rem; }
.violated, .bad { color: var(--bad); font-weight: bold; } .holds { color: var(--good); } .dim, .skipped { color: var(--dim); }
.state { font-size: 13px; } .state td:first-child, .grid tr > th:first-child, td code { white-space: nowrap; } .step pre { white-space: pre-wrap; }
.wide { overflow-x: auto; } .beside { display: flex; flex-wrap: wrap; gap: .5rem 2rem; align-items: flex-start; } .beside > div { flex: 1 1 20rem; min-width: 0; } .beside > svg { flex: none; }
.causes { background: var(--soft); border-left: 4px solid var(--bad); padding: .1rem 1rem; }
.lanes th { white-space: nowrap; position: sticky; left: 0; background: var(--paper); font-weight: normal; }
.lanes td { min-width: 1.7rem; padding: 0; text-align: center; background: linear-gradient(var(--rule), var(--rule)) center / 100% 1px no-repeat; }
.lanes thead td { background: none; color: var(--dim); font-size: 12px; } .lanes .loop { border-left: 2px dashed var(--dim); }
.lanes button { font: inherit; color: var(--ink); background: var(--paper); border: 0; padding: 0 .15rem; cursor: pointer; }
.lanes button.bad { color: var(--bad); } .lanes button[aria-current] { outline: 2px solid var(--mark); background: var(--warm); border-radius: 3px; }
.timeline:focus-visible { outline: 2px solid var(--mark); outline-offset: 4px; } .step { min-height: 15rem; } tr.changed td:first-child::before { content: "\25B8  "; } tr.changed { font-weight: bold; }
svg { max-width: 100%; height: auto; } .wide svg { max-width: none; } svg text { fill: var(--ink); font-size: 13px; text-anchor: middle; dominant-baseline: central; }
svg .start { text-anchor: start; } svg .end { text-anchor: end; } svg .small { font-size: 11px; } svg text.bad { fill: var(--bad); } svg text.inverse { fill: var(--paper); }
svg .line { stroke: var(--dim); fill: none; stroke-width: 1.4; } svg .box { stroke: var(--dim); fill: var(--soft); } svg .solid { fill: var(--mark); stroke: var(--paper); }
svg .dashed { stroke-dasharray: 4 3; } svg .heavy { stroke: var(--bad); stroke-width: 3; } svg .warm { fill: var(--warm); } svg .tip { fill: var(--dim); } svg .rule { stroke: var(--rule); }
)css";

constexpr std::string_view script = R"js(
const timelines = [...document.querySelectorAll('.timeline')];
function show(timeline, wanted) {
  const steps = [...timeline.querySelectorAll('.step')];
  const at = Math.max(0, Math.min(wanted, steps.length - 1));
  timeline.dataset.at = at;
  steps.forEach((step, place) => { step.hidden = place !== at; });
  for (const button of timeline.querySelectorAll('button')) {
    button.removeAttribute('aria-current');
    if (+button.dataset.at !== at) continue;
    button.setAttribute('aria-current', 'step');
    const lanes = button.closest('.wide');
    lanes.scrollLeft += button.getBoundingClientRect().left - lanes.getBoundingClientRect().left - lanes.clientWidth / 2;
  }
}
for (const timeline of timelines) {
  show(timeline, +timeline.dataset.critical);
  timeline.addEventListener('click', event => { if (event.target.dataset.at && event.target !== timeline) show(timeline, +event.target.dataset.at); });
}
document.addEventListener('keydown', event => {
  const timeline = event.target.closest?.('.timeline') ?? timelines.find(each => each.getBoundingClientRect().bottom > 0);
  if (!timeline || event.altKey || event.ctrlKey || event.metaKey) return;
  const at = +timeline.dataset.at;
  const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: Infinity, c: +timeline.dataset.critical }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  show(timeline, to);
});
)js";

}  // namespace

std::string page(std::string_view title, const std::string& body) {
  return R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
)" + element("title", "", escaped(title)) +
         element("style", "", std::string(style_sheet)) + "</head>\n" +
         element("body", "",
                 element("h1", "", escaped(title)) + '\n' + body + element("script", "", std::string(script))) +
         "</html>\n";
}

}  // namespace eggshell::detail::html
