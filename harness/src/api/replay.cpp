// The entry point `replay`, which runs a token's schedule in the calling process.

#include "replay/replay.hpp"

#include <eggshell/check.hpp>

#include "diagnose/critical_step.hpp"
#include "replay/crash_handler.hpp"

namespace eggshell {

replay_result replay(const std::function<void()>& test, std::string_view token, const replay_options& settings) {
  replay_result kept;
  const detail::Token decoded = detail::decode(token);
  if (detail::Boundary::installed != nullptr) detail::Boundary::installed->prepare(test, decoded.counterexample.rules);
  const bool explains = settings.explain && !detail::is_being_debugged();
  const std::optional<critical_step> critical =
      explains ? detail::find_critical_step(test, decoded.counterexample) : std::nullopt;
  detail::replay_token(test, decoded, [&](replay_result outcome) { kept = std::move(outcome); }, settings.stop_at);
  if (kept.status == status::violated) kept.failure.critical = critical;
  return kept;
}

}  // namespace eggshell
