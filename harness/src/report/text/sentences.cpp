#include "report/text/sentences.hpp"

namespace eggshell::detail {

std::string place_of(const trace_step& step) {
  const std::string line =
      step.line == 0 ? "" : step.file.substr(step.file.rfind('/') + 1) + ':' + std::to_string(step.line);
  return step.function.empty() ? line : line + (line.empty() ? "in " : " in ") + step.function;
}

bool is_bad_exit_status(const failure& failed) {
  return failed.kind == property::crash && failed.summary.starts_with("the program exits with status");
}

std::string label_of(const failure& failed) {
  if (!failed.name.empty()) return failed.name;
  return is_bad_exit_status(failed) ? "failed" : std::string(to_string(failed.kind));
}

std::vector<std::string> sentences_on(const critical_step& critical) {
  std::string first = "No step makes this certain: the wait could always still end.";
  if (critical.step == 0U) {
    first = critical.is_exact ? "No schedule avoids this (exact for the declared state)."
                              : "No schedule that was sampled avoids this.";
  }
  if (critical.step > 0U) {
    first = "The critical step is " + std::to_string(*critical.step) +
            (critical.is_exact ? ": after it the failure cannot be avoided (exact for the declared state)."
                               : ": after it, no schedule that was sampled avoids the failure.");
  }
  if (!critical.instead.empty())
    first += critical.step ? " In its place, there is a way out if:" : " It would end at once if:";
  std::vector<std::string> sentences{first};
  sentences.insert(sentences.end(), critical.instead.begin(), critical.instead.end());
  return sentences;
}

}  // namespace eggshell::detail
