#include "workers/confirm.hpp"

#include <csignal>

#include "base/archive.hpp"
#include "replay/replay.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {

replay_result confirm(const std::function<void()>& test, const Token& token, Child::Output output) {
  const auto work = [&](MessagePipe to_parent) {
    // The token goes through its text form, so that its tail is replayed from the seed, as in a user's replay.
    replay_token(test, token.counterexample.rules.tail_seed == TailSeed::none ? token : decode(encode(token)),
                 [&](const replay_result& outcome) {
                   flush_output();
                   to_parent.send(packed(outcome));
                 });
  };
  Child child(work, output);
  const std::vector<std::string> messages =
      child.collect(Child::Until::first_message, token.counterexample.rules.patience);
  child.show_last_lines();
  if (!messages.empty()) return unpacked<replay_result>(messages.front());

  // The child sent no trace, as happens after `_exit` or with a corrupted heap.
  replay_result outcome;
  const bool hung = token.counterexample.kind == property::livelock && child.fatal_signal() == SIGKILL;
  // These signals come from outside, as when memory runs out, so they confirm no crash.
  const bool was_killed = child.fatal_signal() == SIGKILL || child.fatal_signal() == SIGTERM;
  outcome.status =
      (token.counterexample.kind == property::crash && !was_killed) || hung ? status::violated : status::no_verdict;
  outcome.failure.kind = token.counterexample.kind;
  outcome.failure.summary = hung ? "a task does not reach its next operation" : "the process " + child.describe_end();
  outcome.failure.token = encode(token);
  return outcome;
}

}  // namespace eggshell::detail
