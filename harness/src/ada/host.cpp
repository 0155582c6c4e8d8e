#include "ada/host.hpp"

#include <algorithm>
#include <typeinfo>

#include "ada/abort.hpp"

namespace eggshell::detail {
namespace {

/// An exception's type and message stand for its value.
Digest digest_of(const std::exception_ptr& error) {
  StateWriter out;
  try {
    std::rethrow_exception(error);
  } catch (...) {
    write_state(out, describe_current_exception());
  }
  return out.finish();
}

bool has_expired_deadline(const Task& task) {
  for (const AbortScope* scope = task.scope; scope != nullptr; scope = scope->outer) {
    if (scope->expired) return true;
  }
  return false;
}

}  // namespace

Host::Host(const host_options& options) : runtime_(&Runtime::require()), options_(options), cell_(options.name) {
  const races::Unseen unseen;
  runtime_->state().touch(*this);
}

Host::~Host() { runtime_->state().remove_part(*this); }

std::size_t Host::add(const EntryBase& entry) {
  if (entry.size < 0)
    throw std::invalid_argument(std::string("the entry family ") + entry.name + " has a negative size");
  const std::size_t first = queues_.size();
  queues_.resize(first + static_cast<std::size_t>(entry.size));
  for (int index = 0; index < entry.size; ++index)
    queues_[first + static_cast<std::size_t>(index)].member = {&entry, index};
  return first;
}

void Host::own(std::unique_ptr<Declared> data) {
  const races::Unseen unseen;
  data_.parts.push_back(std::move(data));
  runtime_->state().touch(*this);
}

void Host::call(Member member, Argument& argument, Site site) {
  Runtime& runtime = *runtime_;
  Task& self = runtime.current();
  Call call{.caller = &self, .argument = &argument, .member = member};
  const auto text = callback<std::string()>([&] { return runtime.tracer()->of(cell_) + '.' + name_of(call); });
  runtime.state().learn(self, Word{queue_of(member)});
  const Operation issue{.kind = OpKind::call, .site = site, .cell = &cell_, .text = &text};
  if (self.scope == nullptr) {
    runtime.perform(issue);
  } else {
    perform_abortably(runtime, issue);
    call.can_abort = self.scope->exceptions_at_entry == std::uncaught_exceptions();
  }
  if (runtime.is_unwinding()) return;

  races::release(call);
  call.history = self.place.history;
  hash_argument(call);
  runtime.state().touch(*this);
  try {
    arrive(call);
    if (!call.is_over()) await(call, site);
  } catch (const Unwind&) {
    lose(call);
    throw;
  }
  if (!call.is_over()) lose(call);

  // From here on the host may be gone.
  races::acquire(call);
  runtime.state().resume(self);
  if (self.scope != nullptr) {
    const auto entry = callback<std::string()>([] { return std::string("its call"); });
    perform_abortably(runtime, {.kind = OpKind::return_from_call, .site = site, .text = &entry});
  }
  if (call.error != nullptr) std::rethrow_exception(call.error);
}

void Host::await(Call& call, Site site) {
  Runtime& runtime = *runtime_;
  const auto text = callback<std::string()>([&] {
    return (call.status == Call::Status::queued ? "in the queue of " : "in a rendezvous at ") +
           runtime.tracer()->of(cell_) + '.' + name_of(call);
  });
  while (!call.is_over() && !runtime.is_unwinding()) {
    call.caller->place.history = call.history;
    const MoveKind how = runtime.perform(
        {.kind = OpKind::await_call, .site = site, .waits = Waits::for_wake, .abortable = true, .text = &text});
    if (how == MoveKind::deadline && call.status == Call::Status::queued && call.cancellable &&
        abort_is_due(*call.caller)) {
      dequeue(call);
      complete(call, Call::Status::cancelled);
      after_cancellation();
    }
  }
}

void Host::lose(Call& call) {
  if (call.status == Call::Status::queued) dequeue(call);
  candidates_.clear();
}

void Host::hash_argument(Call& call) const {
  if (runtime_->state().is_on()) call.argument_digest = detail::digest_of(*call.argument);
}

void Host::enqueue(Call& call) {
  const auto number = static_cast<std::uint32_t>(queue_of(call.member));
  Queue& queue = queues_[number];
  if (queue.length++ == 0) occupied_.insert(std::ranges::upper_bound(occupied_, number), number);
  (queue.tail != nullptr ? queue.tail->next : queue.head) = &call;
  queue.tail = &call;
  call.next = nullptr;
  call.status = Call::Status::queued;
  runtime_->touch(cell_.key, cell_.word, true);
  runtime_->state().touch(*this);
}

void Host::dequeue(Call& call) {
  const auto number = static_cast<std::uint32_t>(queue_of(call.member));
  Queue& queue = queues_[number];
  Call* before = nullptr;
  for (Call* each = queue.head; each != &call; each = each->next) before = each;
  (before != nullptr ? before->next : queue.head) = call.next;
  if (queue.tail == &call) queue.tail = before;
  if (--queue.length == 0) occupied_.erase(std::ranges::lower_bound(occupied_, number));
  call.status = Call::Status::taken;
  runtime_->touch(cell_.key, cell_.word, true);
  runtime_->state().touch(*this);
}

void Host::add_candidates(const Queue& queue) {
  for (Call* call = queue.head; call != nullptr; call = options_.queues == queue_order::any ? call->next : nullptr) {
    candidates_.push_back(call);
  }
}

Call& Host::pick(bool fully_declared) {
  const std::uint32_t picked = runtime_->choose({static_cast<std::uint32_t>(candidates_.size()), fully_declared});
  // Callers that were unwound first have left the list dangling.
  if (runtime_->is_unwinding()) throw Unwind{};
  Call& call = *candidates_[picked];
  candidates_.clear();
  dequeue(call);
  return call;
}

void Host::conclude(Call& call, const Ending& ending) {
  hash_argument(call);
  if (ending.target.entry == nullptr) {
    complete(call, Call::Status::done);
    return;
  }
  if (ending.target.entry->host != this) {
    runtime_->fail(property::misuse, [&](Tracer& /*names*/) {
      return "a requeue names an entry of another host, which is not supported (" + Tracer::of(ending.site) + ')';
    });
  }
  call.member = ending.target;
  call.cancellable = ending.with_abort;
  if (call.cancellable && call.can_abort && has_expired_deadline(*call.caller)) {
    complete(call, Call::Status::cancelled);
  } else {
    enqueue(call);
  }
}

void Host::complete(Call& call, Call::Status how, std::exception_ptr error) {
  Task& caller = *call.caller;
  call.status = how;
  runtime_->touch(cell_.key, cell_.word, true);
  call.error = std::move(error);
  races::release(call);
  StateTracker& state = runtime_->state();
  if (state.is_on()) {
    // How long the call waited, and where, is nothing that its caller can know.
    caller.place.history = fold(fold(call.history, call.argument_digest), raw(how));
    if (call.error != nullptr) {
      state.learn(caller, detail::digest_of(*call.argument));
      state.learn(caller, digest_of(call.error));
    }
    state.touch(caller);
    state.touch(*this);
  }
  if (how == Call::Status::cancelled) {
    runtime_->note([&](Tracer& names) { return "the call of " + names.of(caller) + " is cancelled"; });
  }
  if (&caller != &runtime_->current()) runtime_->wake(caller);
}

void Host::fail_queued(const std::exception_ptr& error) {
  candidates_.clear();
  while (!occupied_.empty()) {
    Call& call = *queues_[occupied_.front()].head;
    dequeue(call);
    complete(call, Call::Status::done, error);
  }
}

void Host::write_call(StateWriter& out, const Call& call) {
  const Word where =
      (Word{queue_of(call.member)} << 1U) | (call.cancellable || call.caller->scope == nullptr ? 1U : 0U);
  out.scalar(Digest{call.argument_digest.low + raw(call.caller->key), call.argument_digest.high + where});
}

void Host::write_queues(StateWriter& out) const {
  out.scalar(cell_.key);
  for (const std::uint32_t number : occupied_) {
    for (const Call* call = queues_[number].head; call != nullptr; call = call->next) write_call(out, *call);
  }
}

std::string Host::name_of(Member member) {
  const std::string name = member.entry->name;
  return member.entry->kind == EntryKind::family ? name + '[' + std::to_string(member.index) + ']' : name;
}

std::string Host::name_of(const Call& call) {
  const std::string argument = call.argument->text();
  return argument.empty() ? name_of(call.member) : name_of(call.member) + '(' + argument + ')';
}

}  // namespace eggshell::detail
