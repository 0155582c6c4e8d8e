#include "sync/ada/parked_calls.hpp"

namespace eggshell::detail {
namespace {

Word statement_of(const AwaitingBody& body) {
  return combine(std::hash<std::string_view>()(body.site.file_name()),
                 Word{body.site.line()} << 32U | body.site.column());
}

}  // namespace

void ParkedCalls::park(Call& call, OwnedBody body, const Task& server, bool digests) {
  Digest place;
  if (digests) {
    place = body->kept != nullptr ? digest_of(*body->kept) : fold(server.place.history, server.place.kept);
    place = fold(fold(place, statement_of(*body)), static_cast<Word>(body->key));
  }
  const auto later =
      std::ranges::find_if(calls_, [&](const ParkedCall& other) { return call.caller->precedes(*other.call->caller); });
  calls_.insert(later, {&call, std::move(body), place});
}

void ParkedCalls::review(Runtime& runtime) {
  resumable_.clear();
  runtime.guard_evaluations += calls_.size();
  for (std::size_t index = 0; index < calls_.size(); ++index) {
    const bool is_open = (*calls_[index].body->condition)();
    runtime.state().learn(runtime.current(), Word{is_open});
    if (is_open) resumable_.push_back(index);
  }
  const std::vector<std::size_t> open = resumable_;
  std::erase_if(resumable_, [&](std::size_t index) {
    const AwaitingBody& body = *calls_[index].body;
    return std::ranges::any_of(open, [&](std::size_t other) {
      return calls_[other].body->key < body.key && statement_of(*calls_[other].body) == statement_of(body);
    });
  });
}

ParkedCall ParkedCalls::take(std::size_t which) {
  const auto place = calls_.begin() + static_cast<std::ptrdiff_t>(resumable_[which]);
  ParkedCall taken = std::move(*place);
  calls_.erase(place);
  resumable_.clear();
  return taken;
}

std::vector<ParkedCall> ParkedCalls::take_all() {
  resumable_.clear();
  return std::exchange(calls_, {});
}

void ParkedCalls::write(StateWriter& out) const {
  for (const ParkedCall& parked : calls_) {
    Host::write_call(out, *parked.call);
    out.scalar(parked.place);
  }
}

}  // namespace eggshell::detail
