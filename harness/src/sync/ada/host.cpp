#include "sync/ada/host.hpp"

#include <algorithm>
#include <typeinfo>

#include "sync/ada/abort.hpp"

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
  const tsan::IgnoreScope ignored;
  runtime_->state().touch(*this);
  if (Tracer* tracer = runtime_->tracer()) tracer->providers.add(*this);
}

Host::~Host() {
  runtime_->state().remove_part(*this);
  Tracer* tracer = runtime_->tracer();
  if (tracer == nullptr) return;
  tracer->providers.remove(*this);
  for (const auto& part : data_.parts) tracer->providers.remove(*part);
}

void Host::read(Tracer& names, std::vector<reading>& readings) const {
  for (const std::uint32_t number : occupied_) {
    std::string callers;
    for (const Call* call = queues_[number].head; call != nullptr; call = call->next)
      callers += (callers.empty() ? "" : ", ") + names.of(*call->caller);
    readings.push_back({reading::kind::queue, names.of(cell_) + '.' + name_of(queues_[number].member), callers});
  }
}

std::size_t Host::add(const EntryBase& entry) {
  if (entry.size < 0)
    throw std::invalid_argument(std::string("the entry family ") + entry.name + " has a negative size");
  const std::size_t first = queues_.size();
  queues_.resize(first + static_cast<std::size_t>(entry.size));
  for (int index = 0; index < entry.size; ++index)
    queues_[first + static_cast<std::size_t>(index)].member = {&entry, index};
  return first;
}

void Host::own(std::unique_ptr<Declared> data, const char* name) {
  const tsan::IgnoreScope ignored;
  if (Tracer* tracer = runtime_->tracer(); tracer != nullptr && name != nullptr)
    tracer->providers.add(*data, tracer->of(cell_) + '.' + name);
  data_.parts.push_back(std::move(data));
  runtime_->state().touch(*this);
}

std::exception_ptr Host::trespass_error() {
  return std::make_exception_ptr(program_error("a private entry is called from outside its host"));
}

void Host::call_from_action(Call& call) { forbid_in_action(*call.caller, "must not call an entry"); }

void Host::cancel(Call& call) {
  dequeue(call);
  complete(call, Call::Status::cancelled);
  after_cancellation();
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
  Call* before = queue.tail;
  if (options_.queues == queue_order::priority) {
    before = nullptr;
    for (Call* each = queue.head; each != nullptr && each->priority >= call.priority; each = each->next) before = each;
  }
  call.next = std::exchange(before != nullptr ? before->next : queue.head, &call);
  if (call.next == nullptr) queue.tail = &call;
  call.status = Call::Status::queued;
  count_in_state(&call, before);
  count_in_state(call.next, &call);
  if (call.wants_queue && call.is_parked && call.cancellable) runtime_->wake(*call.caller);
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
  count_in_state(&call, nullptr);
  count_in_state(call.next, before);
  runtime_->touch(cell_.key, cell_.word, true);
  runtime_->state().touch(*this);
}

// Under priority queuing there is no choice, so only the first of the calls with the highest priority is kept.
void Host::offer(Call& call) {
  if (options_.queues != queue_order::priority || candidates_.empty()) {
    candidates_.push_back(&call);
  } else if (call.priority > candidates_.front()->priority) {
    candidates_.front() = &call;
  }
}

Call& Host::pick(bool fully_declared) {
  callers_.clear();
  if (candidates_.size() > 1 && runtime_->state().is_split())
    std::ranges::transform(candidates_, std::back_inserter(callers_), &Call::caller);
  const std::uint32_t picked = runtime_->choose(
      {.count = static_cast<std::uint32_t>(candidates_.size()), .fully_declared = fully_declared, .tasks = callers_});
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
  call.member = ending.target;
  call.cancellable = ending.with_abort;
  // A requeue with abort cancels the call at once if its caller has been aborted in the meantime.
  if (call.cancellable && call.can_abort && has_expired_deadline(*call.caller)) {
    complete(call, Call::Status::cancelled);
  } else if (&call.host() == this) {
    enqueue(call);
  } else if (is_private(call.member)) {
    complete(call, Call::Status::done, trespass_error());
  } else {
    runtime_->touch(cell_.key, cell_.word, true);
    runtime_->state().touch(*this);
    call.host().arrive(call);
  }
}

void Host::complete(Call& call, Call::Status how, std::exception_ptr error) {
  Task& caller = *call.caller;
  call.status = how;
  runtime_->touch(cell_.key, cell_.word, true);
  call.error = std::move(error);
  tsan::release(call);
  StateTracker& state = runtime_->state();
  if (state.is_on()) {
    // How long the call waited, and where, is nothing that its caller can know.
    Digest history = fold(fold(call.history, call.argument_digest), raw(how));
    if (call.error != nullptr) history = fold(fold(history, detail::digest_of(*call.argument)), digest_of(call.error));
    if (call.triggers == nullptr) {
      caller.place.history = history;
    } else {
      call.triggers->outcome = history.low;
    }
    state.touch(caller);
    state.touch(*this);
  }
  if (how == Call::Status::cancelled) {
    runtime_->note([&](Tracer& names) { return "the call of " + names.of(caller) + " is cancelled"; });
  }
  if (call.is_parked) runtime_->wake(caller);
  if (call.triggers != nullptr) {
    call.triggers->expired = true;
    interrupt(*runtime_, caller);
  }
}

void Host::fail_queued(const std::exception_ptr& error) {
  candidates_.clear();
  while (!occupied_.empty()) {
    Call& call = *queues_[occupied_.front()].head;
    dequeue(call);
    complete(call, Call::Status::done, error);
  }
}

// Whether a call is cancellable matters only if its caller could ever cancel it, so otherwise it is left out.
Digest Host::summary_of(const Call& call) {
  const Word where = (Word{call.nesting} << 48U) | (Word{queue_of(call.member)} << 1U) |
                     (call.cancellable || !call.may_ever_be_cancelled() ? 1U : 0U);
  return {call.argument_digest.low + raw(call.caller->key), call.argument_digest.high + where};
}

void Host::write_call(StateWriter& out, const Call& call) { out.scalar(summary_of(call)); }

// A call names the one ahead of it, and not its position, so that taking one call off a queue changes two terms at
// most.
void Host::count_in_state(Call* call, const Call* before) const {
  if (call == nullptr || !runtime_->state().is_on()) return;
  const Word ahead = before == nullptr ? 0 : raw(before->caller->key) + before->nesting;
  const bool is_queued = call->status == Call::Status::queued;
  const Digest term = is_queued ? seal(fold(summary_of(*call), raw(cell_.key) + ahead)) : Digest{};
  runtime_->state().replace_term(call->caller->component, std::exchange(call->term, term), term);
}

std::string Host::describe(const Call& call) const { return runtime_->tracer()->of(cell_) + '.' + name_of(call); }

std::string Host::name_of(Member member) {
  const std::string name = member.entry->name;
  return member.entry->kind == EntryKind::family ? name + '[' + std::to_string(member.index) + ']' : name;
}

std::string Host::name_of(const Call& call) {
  const std::string argument = call.argument->text();
  return argument.empty() ? name_of(call.member) : name_of(call.member) + '(' + argument + ')';
}

}  // namespace eggshell::detail
