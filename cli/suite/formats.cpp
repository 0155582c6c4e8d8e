#include "cli/suite/formats.hpp"

#include <fmt/format.h>

#include <eggshell/detail/html.hpp>

#include "cli/json.hpp"
#include "cli/shards.hpp"
#include "cli/suite/summary.hpp"

namespace program::suite {
namespace {

using namespace eggshell::detail::html;

std::string dumped(const Json& value) { return value.dump(2, ' ', false, Json::error_handler_t::replace); }

Json object_of(const Entry& entry) {
  const auto& [test, result] = entry;
  Json object{{"name", test.name}, {"outcome", to_string(result.outcome)}};
  if (!result.reason.empty()) object["reason"] = result.reason;
  object.update({{"command", test.command.words},
                 {"runs", result.runs},
                 {"complete", result.is_proved},
                 {"seconds", result.seconds},
                 {"notes", result.notes},
                 {"assumes", result.assumes}});
  if (const auto& finding = result.finding) {
    object.update({{"property", finding->property},
                   {"summary", finding->summary},
                   {"token", finding->token},
                   {"replay", finding->replay_command},
                   {"output", finding->output},
                   {"report", finding->text}});
    if (!finding->cause.empty()) object["cause"] = finding->cause;
    if (!finding->saved_file.empty()) object["saved"] = finding->saved_file;
  }
  return object;
}

/// One line on a result.
std::string headline_of(const TestResult& result) {
  if (result.outcome == Outcome::clean)
    return fmt::format("{} runs{}", result.runs, result.is_proved ? ", complete" : "");
  if (result.outcome != Outcome::failed) return result.reason;
  // A bad exit status counts as the property `crash`, but it usually means that one of the test's checks has failed.
  const std::string& summary = result.finding->summary;
  return summary.starts_with("the program exits with status") ? summary : result.finding->property + ": " + summary;
}

/// An XML parser rejects a whole file for one surrogate, overlong form, U+FFFE or U+FFFF, where a browser does not.
std::string valid_for_xml(const std::string& markup) {
  auto text = Json::parse(dumped(markup)).get<std::string>();
  for (const std::string_view forbidden : {"\xEF\xBF\xBE", "\xEF\xBF\xBF"}) {
    for (std::size_t at = 0; (at = text.find(forbidden, at)) != std::string::npos;)
      text.replace(at, forbidden.size(), "?");
  }
  return text;
}

/// The element that a test case has for its outcome, or an empty string if it passed.
std::string_view junit_element_for(Outcome outcome, std::span<const Outcome> failing) {
  if (std::ranges::count(failing, outcome) != 0) return outcome == Outcome::no_verdict ? "error" : "failure";
  return outcome == Outcome::clean ? "" : "skipped";
}

std::string class_for(Outcome outcome) {
  if (outcome == Outcome::failed) return "violated";
  return outcome == Outcome::skipped ? "skipped" : std::string(to_string(outcome));
}

std::string section_on(const Group& group, const std::string& id) {
  const auto& [test, result] = *group.front();
  std::string body =
      element("h2", attribute("id", id), escaped(fmt::format("{}: {}", to_string(result.outcome), test.name)));
  if (!result.reason.empty()) body += element("p", "", escaped("Note: " + result.reason + '.'));
  if (!result.finding->output.empty())
    body += element("h3", "", "The test printed") + element("pre", "", escaped(result.finding->output));
  body += result.finding->html;
  if (group.size() > 1) body += element("h3", "", "With the same cause");
  for (const Entry* other : std::span(group).subspan(1)) {
    body += element("p", "", escaped(other->test.name)) +
            element("pre", attribute("class", "command"), escaped(other->result.finding->replay_command));
  }
  return body;
}

}  // namespace

std::string json_of(std::span<const Entry> entries) {
  Json object{{"format", json_format}, {"tests", Json::array()}};
  for (const Entry& entry : entries) object["tests"].push_back(object_of(entry));
  for (const Outcome outcome : all_outcomes)
    object["counts"][std::string(to_string(outcome))] = count_of(entries, outcome);
  return dumped(object) + '\n';
}

std::string junit_of(const std::string& title, std::span<const Entry> entries, std::span<const Outcome> failing) {
  std::string cases = "\n";
  std::map<std::string_view, std::size_t> counts;
  double seconds = 0;
  for (const auto& [test, result] : entries) {
    const std::string_view kind = junit_element_for(result.outcome, failing);
    const std::string_view outcome = to_string(result.outcome);
    std::string content;
    if (!kind.empty()) {
      content = element(kind,
                        attribute("message", fmt::format("{}: {}", outcome, headline_of(result))) +
                            (kind == "skipped" ? "" : attribute("type", outcome)),
                        result.finding ? escaped(report_on(result, result.finding->text)) : "");
    }
    cases += element("testcase",
                     attribute("name", test.name) + attribute("classname", test.group) +
                         attribute("time", fmt::format("{:.3f}", result.seconds)),
                     content) +
             '\n';
    ++counts[kind];
    seconds += result.seconds;
  }
  const std::string totals =
      attribute("name", title) + fmt::format(R"( tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3f}")",
                                             entries.size(), counts["failure"], counts["error"], counts["skipped"],
                                             seconds);
  return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" +
         valid_for_xml(element("testsuites", "", '\n' + element("testsuite", totals, cases) + '\n')) + '\n';
}

std::string page_of(const std::string& title, std::span<const Entry> entries) {
  std::string rows;
  std::string sections;
  std::size_t section_count = 0;
  for (const Outcome outcome :
       {Outcome::failed, Outcome::timing, Outcome::no_verdict, Outcome::clean, Outcome::skipped}) {
    for (const Group& group : groups_of(entries, outcome)) {
      std::string id;
      for (const Entry* entry : group) {
        // Tests with no verdict share only their reason, so each has a section of its own.
        if (entry->result.finding && (id.empty() || outcome == Outcome::no_verdict)) {
          id = fmt::format("cause-{}", ++section_count);
          sections += section_on(outcome == Outcome::no_verdict ? Group{entry} : group, id);
        }
        const std::string word(to_string(outcome));
        rows += element("tr", "",
                        element("td", "", escaped(entry->test.name)) +
                            element("td", attribute("class", class_for(outcome)),
                                    entry->result.finding ? element("a", attribute("href", '#' + id), word) : word) +
                            element("td", "", escaped(headline_of(entry->result)))) +
                '\n';
      }
    }
  }
  return page(title,
              element("p", "", escaped(totals_of(entries))) +
                  element("div", attribute("class", "wide"), element("table", attribute("class", "grid"), rows)) +
                  sections);
}

}  // namespace program::suite
