#include "report/text/folding.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

constexpr std::size_t longest_period = 6;
constexpr std::size_t shortest_fold = 6;

/// A key under which steps count as repeats, even if they are of different tasks or on differently numbered objects.
std::string likeness(const trace_step& step) {
  std::string text = step.action;
  std::erase_if(text, [](char letter) { return letter >= '0' && letter <= '9'; });
  return text + step.file + std::to_string(step.line);
}

}  // namespace

std::vector<Stretch> fold(std::span<const trace_step> steps, std::size_t first, std::size_t end, std::size_t most,
                          std::optional<std::size_t> kept) {
  const auto stays = [&](std::size_t at) { return most == 0 || at == kept || !steps[at].remark.empty(); };
  std::vector<std::string> likenesses;
  for (std::size_t at = first; at < end; ++at) likenesses.push_back(likeness(steps[at]));
  std::vector<Stretch> rows;
  for (std::size_t at = first, since_fold = 0; at < end;) {
    std::size_t dull = 0;
    // A pattern is shown twice, and its last round is shown too.
    for (std::size_t period = 1; period <= longest_period && 2 * period <= since_fold; ++period) {
      std::size_t next = at - period;
      while (next < end && likenesses[next - first] == likenesses[next - period - first] && (next < at || !stays(next)))
        ++next;
      if (next >= at + period + shortest_fold) dull = std::max(dull, next - period - at);
    }
    rows.push_back({at, dull, dull != 0});
    at += std::max<std::size_t>(dull, 1);
    since_fold = dull == 0 ? since_fold + 1 : 0;
  }
  if (most == 0 || rows.size() <= most) return rows;
  std::vector<Stretch> shorter;
  for (std::size_t place = 0; place < rows.size(); ++place) {
    const Stretch row = rows[place];
    if (place < most / 4 || place >= rows.size() - (most - most / 4) || (row.folded == 0 && stays(row.first))) {
      shorter.push_back(row);
      continue;
    }
    if (shorter.empty() || shorter.back().folded == 0 || shorter.back().repeats) shorter.push_back({row.first});
    shorter.back().folded += std::max<std::size_t>(row.folded, 1);
  }
  return shorter;
}

}  // namespace eggshell::detail
