#pragma once

#include "sync/ada/host.hpp"

namespace eggshell::detail {

struct DestroyBody {
  void operator()(AwaitingBody* body) const { body->destroy(); }
};
using OwnedBody = std::unique_ptr<AwaitingBody, DestroyBody>;

struct ParkedCall {
  Call* call = nullptr;
  OwnedBody body;
  Digest place;  ///< Its statement, its key and its locals.
};

/// The calls that a server has accepted, and whose bodies are suspended at an await. They are kept in the order of
/// their callers, so that the state does not depend on the order in which they got there.
class ParkedCalls {
 public:
  [[nodiscard]] bool empty() const { return calls_.empty(); }
  void park(Call& call, OwnedBody body, const Task& server, bool digests);
  /// Evaluates every condition, and finds the calls that may go on. Of those at one statement whose conditions hold,
  /// only the ones with the lowest key may.
  void review(Runtime& runtime);
  [[nodiscard]] std::size_t resumable_count() const { return resumable_.size(); }
  /// Removes one of the calls that `review` found. `which` must be below `resumable_count()`.
  ParkedCall take(std::size_t which);
  std::vector<ParkedCall> take_all();
  void write(StateWriter& out) const;

 private:
  std::vector<ParkedCall> calls_;
  std::vector<std::size_t> resumable_;
};

}  // namespace eggshell::detail
