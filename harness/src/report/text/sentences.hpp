#pragma once

// Reports as text. The report folder formats results: this half for terminals and logs, and html/ for browsers. Both
// work from the public `result` and `failure`, and neither runs the test. This header has the wording that they share,
// so that they say the same thing.
//
// Read this file first. report.cpp assembles a whole report, trace.cpp lays out the table of steps, folding.hpp
// shortens long traces, and chrome_trace.cpp exports a trace as JSON.

#include "base/text.hpp"

namespace eggshell::detail {

/// Such as "table.cpp:12 in dine".
std::string place_of(const trace_step& step);
/// Whether the failure is only a bad exit status, as after a failed check of a test framework. Its property is `crash`.
bool is_bad_exit_status(const failure& failed);
/// The word before a failure's summary: its own name, or its property's.
std::string label_of(const failure& failed);
/// What a report says of the critical step, as sentences. Those after the first are a list.
std::vector<std::string> sentences_on(const critical_step& critical);
/// Such as "holds, under weak fairness".
std::string verdict_text(const judgement& given, const result& outcome);

// The parts of a report.

/// Each failure, ending in the command that replays it.
std::string report_failures(const result& outcome, const report_style& style);
/// The data races, if they only warn.
std::string race_warnings(const result& outcome, const report_style& style);
/// What was searched, and what is assumed.
std::string report_coverage(const result& outcome, const report_style& style = {});
/// The causes and who is left waiting, and then the steps and the critical one among them.
std::string trace_of(const failure& failed, const report_style& style);

}  // namespace eggshell::detail
