#include "report/text/sentences.hpp"

namespace eggshell::detail {

std::string place_of(const trace_step& step) {
  const std::string line =
      step.line == 0 ? "" : step.file.substr(step.file.rfind('/') + 1) + ':' + std::to_string(step.line);
  return step.function.empty() ? line : line + (line.empty() ? "in " : " in ") + step.function;
}

std::vector<std::string> sentences_on(const critical_step& critical) {
  const std::string how = critical.is_exact ? "exact for the declared state" : "sampled, so it may be a later one";
  std::string first = "No step makes this certain: the wait could always still end.";
  if (critical.step == 0U)
    first = critical.is_exact ? "No schedule avoids this (" + how + ")." : "No schedule that was sampled avoids this.";
  if (critical.step > 0U)
    first = "The critical step is " + std::to_string(*critical.step) + ": after it the failure cannot be avoided (" +
            how + ").";
  if (!critical.instead.empty())
    first += critical.step ? " In its place, there is a way out if:" : " It would end at once if:";
  std::vector<std::string> sentences{first};
  sentences.insert(sentences.end(), critical.instead.begin(), critical.instead.end());
  return sentences;
}

}  // namespace eggshell::detail
