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

/// A server's calls that stand at an await, in the order of their callers, which is the same however they got there.
class ParkedCalls {
 public:
  [[nodiscard]] bool empty() const { return calls_.empty(); }
  void park(Call& call, OwnedBody body, const Task& server, bool digests);
  /// Evaluates every condition, and finds the calls that may go on.
  void review(Runtime& runtime);
  [[nodiscard]] std::size_t resumable_count() const { return resumable_.size(); }
  /// One of those that `review` found.
  ParkedCall take(std::size_t which);
  std::vector<ParkedCall> take_all();
  void write(StateWriter& out) const;

 private:
  std::vector<ParkedCall> calls_;
  std::vector<std::size_t> resumable_;
};

}  // namespace eggshell::detail
