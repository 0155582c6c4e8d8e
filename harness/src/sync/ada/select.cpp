// How a server takes calls. A select evaluates its guards once, waits in one operation until it has something to do,
// and then runs one alternative.

#include "sync/ada/abort.hpp"
#include "sync/ada/server.hpp"

namespace eggshell::detail {
namespace {

void check_form(std::span<const Branch> branches) {
  const auto count = [&](BranchKind kind) {
    return std::ranges::count(branches, kind, [](const Branch& branch) { return branch.alternative->kind; });
  };
  if (count(BranchKind::terminate) + count(BranchKind::otherwise) + (count(BranchKind::delay) != 0 ? 1 : 0) > 1)
    throw program_error("a select has at most one of: an else, delays, a terminate");
}

}  // namespace

// Marks the server as waiting in a select for as long as it lives.
class Server::Selecting {
 public:
  explicit Selecting(Server& server) : server_(&server) { set(true); }
  ~Selecting() { set(false); }
  Selecting(const Selecting&) = delete;
  Selecting& operator=(const Selecting&) = delete;

 private:
  void set(bool selecting) {
    server_->selecting_ = selecting;
    server_->task_->is_asleep = false;
    if (std::exchange(server_->is_on_its_way_, false)) server_->runtime_->state().touch(*server_);
    server_->review_select();
  }

  Server* server_;
};

/// A finished guard leaves only its truth in the history, whatever counts it read.
template <class Condition>
bool Server::evaluate(std::optional<std::size_t> queue, const Condition& condition) {
  ++runtime_->guard_evaluations;
  const Digest history = task_->place.history;
  counted_.clear();
  const bool open = condition();
  if (const Tracer* tracer = runtime_->tracer(); tracer != nullptr && queue) [[unlikely]]
    guards_[*queue] = {tracer->steps_taken(), counted_};
  task_->place.history = history;
  runtime_->state().learn(*task_, Word{open});
  return open;
}

// Runs the body of a rendezvous, and then completes, requeues or parks the call. As in Ada, an exception that leaves
// the body is thrown in both the caller and the server.
template <class Body>
void Server::run(Call& call, const Body& body) {
  Ending ending;
  OwnedBody rest;
  try {
    tsan::acquire(call);
    {
      const tsan::ObserveScope observed;
      ending = body();
      rest.reset(ending.rest);
      if (rest != nullptr && rest->resume()) rest.reset();
    }
    if (ending.target.entry != nullptr && is_out_of_reach(ending.target) && !call.may_ever_be_cancelled()) {
      runtime_->note(
          [&](Tracer& /*names*/) { return "requeues it on " + name_of(ending.target) + Tracer::aside(ending.site); });
    } else if (ending.target.entry != nullptr) {
      // Another call may reach the target first.
      const auto text = callback<std::string()>(
          [&] { return "the call of " + runtime_->tracer()->of(*call.caller) + " on " + name_of(ending.target); });
      runtime_->perform({.kind = OpKind::requeue, .site = ending.site, .cell = &cell_, .text = &text});
    }
  } catch (const Unwind&) {
    throw;
  } catch (...) {
    rendezvous_.pop_back();
    complete(call, Call::Status::done, is_abort_in_flight() ? ended_error() : std::current_exception());
    throw;
  }
  if (runtime_->is_unwinding()) throw Unwind{};
  rendezvous_.pop_back();
  if (ended_) return complete(call, Call::Status::done, ended_error());
  if (rest == nullptr) return conclude(call, ending);
  runtime_->note([&](Tracer& /*names*/) {
    return "parks it with the key " + std::to_string(rest->key) + Tracer::aside(rest->site);
  });
  hash_argument(call);
  parked_.park(call, std::move(rest), *task_, runtime_->state().is_on());
  runtime_->state().touch(*this);
}

bool Server::select(std::span<const Branch> branches, Site site) {
  check_form(branches);
  guards_.clear();
  open_.clear();
  may_terminate_ = false;
  fallback_ = nullptr;
  for (const Branch& branch : branches) {
    const Alternative& alternative = *branch.alternative;
    if (alternative.kind == BranchKind::accept && alternative.member.entry->host != this)
      throw program_error("a select names an entry of another task");
    const std::optional queue =
        alternative.kind == BranchKind::accept ? std::optional(queue_of(alternative.member)) : std::nullopt;
    if (!evaluate(queue, [&] { return alternative.is_open(); })) continue;
    if (alternative.kind == BranchKind::accept) {
      open_.push_back({queue_of(alternative.member), &alternative});
    } else if (alternative.kind == BranchKind::terminate) {
      may_terminate_ = true;
    } else {
      note_fallback(alternative);
    }
  }
  return serve_one(site, task_->place.history);
}

// Keeps the else part or the earliest open delay. A tie between delays is a choice, unless the options fix the order.
void Server::note_fallback(const Alternative& alternative) {
  const bool is_tie = fallback_ != nullptr && alternative.delay == fallback_->delay;
  const bool is_free = options_.entries == entry_order::any && options_.queues != queue_order::priority;
  if (fallback_ == nullptr || alternative.delay < fallback_->delay || (is_tie && is_free && runtime_->choose({2}) == 1))
    fallback_ = &alternative;
  runtime_->state().learn(*task_, Word{fallback_ == &alternative});
}

// The default loop, for a server with no body: a select over all its entries, with a terminate alternative.
void Server::serve_all_entries() {
  const LoopHead head = StateTracker::enter_loop(*task_);
  const DeclaredReferences<> nothing;
  const Site site = queues_.empty() ? Site{} : queues_.front().member.entry->site;
  may_terminate_ = true;
  for (bool more = true; more;) {
    runtime_->state().return_to(head, *task_, nothing);
    const Digest before_guards = task_->place.history;
    open_.clear();
    for (std::size_t queue = 0; queue < queues_.size(); ++queue) {
      const Member member = queues_[queue].member;
      if (evaluate(queue, [&] { return member.entry->is_open(member.index); })) open_.push_back({queue, nullptr});
    }
    more = serve_one(site, before_guards);
  }
}

/// Waits for one alternative and runs it. Returns false if the server should terminate. `history` is what the server
/// still knows once it has taken a call.
bool Server::serve_one(Site site, Digest history) {
  StateTracker& state = runtime_->state();
  if (!parked_.empty()) parked_.review(*runtime_);
  if (open_.empty() && !may_terminate_ && fallback_ == nullptr && parked_.resumable_count() == 0)
    throw program_error("every alternative of a select is closed");

  const Outcome outcome = wait_for_work(site);
  task_->place.history = history;
  if (outcome == Outcome::terminate) {
    state.learn(*task_, ~Word{0});
    return false;
  }
  if (outcome == Outcome::fallback) {
    ArgumentOf<NoParameter> none({});
    runtime_->note([&](Tracer& /*names*/) { return "no call is there"; });
    state.learn(*task_, ~Word{1});
    const tsan::ObserveScope observed;
    fallback_->run(none);
  } else if (outcome == Outcome::parked_call) {
    const std::uint32_t which = runtime_->choose({static_cast<std::uint32_t>(parked_.resumable_count())});
    if (runtime_->is_unwinding()) throw Unwind{};
    ParkedCall parked = parked_.take(which);
    Call& call = *rendezvous_.emplace_back(parked.call);
    task_->place.history = fold(history, fold(fold(parked.place, call.argument_digest), Word{queue_of(call.member)}));
    state.touch(*this);
    runtime_->note([&](Tracer& names) { return "resumes " + name_of(call) + " for " + names.of(*call.caller); });
    run(call, [&] { return Ending{{}, false, {}, parked.body.release()}; });
  } else {
    Call& call = *rendezvous_.back();
    const OpenBranch& branch = branch_for(call);
    const Alternative* alternative = branch.alternative;
    state.learn(*task_, call.argument_digest);
    state.learn(*task_,
                (Word{branch.queue} << 32U) | (alternative == nullptr ? 0 : static_cast<Word>(&branch - open_.data())));
    runtime_->note([&](Tracer& names) { return "accepts " + name_of(call) + " from " + names.of(*call.caller); });
    run(call, [&] {
      return alternative != nullptr ? alternative->run(*call.argument)
                                    : call.member.entry->run(call.member.index, *call.argument);
    });
  }
  land_abort(*runtime_);
  return true;
}

Server::Outcome Server::wait_for_work(Site site) {
  const bool has_else = fallback_ != nullptr && fallback_->kind == BranchKind::otherwise;
  const bool has_delay = fallback_ != nullptr && !has_else;
  const Alarm alarm = has_delay ? runtime_->timers().after(fallback_->delay) : Alarm{};
  const auto text = callback<std::string()>([&] { return "with " + open_entries(); });
  const Operation operation{.kind = OpKind::select,
                            .site = site,
                            .cell = &callable_,
                            .waits = has_else ? Waits::never : Waits::for_guard,
                            .guard = Guard::differs(0),
                            .abortable = true,
                            .text = &text};
  const Selecting selecting(*this);
  const Digest history = task_->place.history;
  for (land_abort(*runtime_);; task_->place.history = history) {
    const MoveKind how = has_delay ? runtime_->perform(operation, alarm) : runtime_->perform(operation);
    if (runtime_->is_unwinding()) return Outcome::terminate;
    if (std::exchange(is_committed_, false)) {
      runtime_->state().touch(*this);
      return Outcome::call;
    }
    land_abort(*runtime_);
    if (const std::optional<Outcome> work = choose_work()) return *work;
    if (has_else || how == MoveKind::timeout) return Outcome::fallback;
    if (can_terminate()) return Outcome::terminate;
    if (std::exchange(is_on_its_way_, false)) task_->is_asleep = true;
    runtime_->state().touch(*this);
    review_select();
  }
}

// Chooses between resuming a parked call and accepting a queued one. There is no result if neither is possible.
std::optional<Server::Outcome> Server::choose_work() {
  const bool can_resume = parked_.resumable_count() != 0;
  if (can_resume && options_.resume == resume_rule::first) return Outcome::parked_call;
  for (std::size_t place = 0; place < open_.size() && wants_candidates(); ++place) {
    for (Call* call = queues_[open_[place].queue].head; call != nullptr; call = call->next) {
      if (is_passing(*call)) continue;
      offer(*call);
      if (options_.queues != queue_order::any) break;
    }
  }
  if (can_resume && (candidates_.empty() || runtime_->choose({2}) == 0)) {
    candidates_.clear();
    return Outcome::parked_call;
  }
  if (candidates_.empty()) return std::nullopt;
  rendezvous_.push_back(&pick(false));
  return Outcome::call;
}

/// Several branches may name one entry.
const Server::OpenBranch& Server::branch_for(const Call& call) {
  const auto fits = [queue = queue_of(call.member)](const OpenBranch& branch) { return branch.queue == queue; };
  auto found = std::ranges::find_if(open_, fits);
  if (found->alternative != nullptr && options_.entries == entry_order::any &&
      options_.queues != queue_order::priority) {
    const auto branches = static_cast<std::uint32_t>(std::ranges::count_if(open_, fits));
    for (std::uint32_t skip = runtime_->choose({branches}); skip > 0; --skip)
      found = std::find_if(found + 1, open_.end(), fits);
  }
  return *found;
}

Obstacle Server::obstacle_to(const Call& call, Tracer& names) const {
  const auto guard = guards_.find(queue_of(call.member));
  const bool is_open = std::ranges::count(open_, queue_of(call.member), &OpenBranch::queue) != 0;
  if (call.status != Call::Status::queued || !selecting_ || is_open) return {{task_}};
  if (guard == guards_.end())
    return {{task_}, "the select of " + names.of(*task_) + " has no branch for " + name_of(call.member)};
  const auto& [step, counted] = guard->second;
  std::string why = "the guard of " + name_of(call.member) + " was false at step " + std::to_string(step);
  for (const Task* other : counted)
    why += (other == counted.front() ? ", where it counted the call of " : " and of ") + names.of(*other);
  // A server with a time limit reads its guards again when that runs out, so it holds nobody up for good.
  if (task_->has_timeout) return {{task_}, why};
  const char* cause = counted.empty() ? " read its guards before it went to sleep."
                                      : " read its guards with these calls already waiting, and went to sleep.";
  return {counted.empty() ? std::vector<const Task*>{task_} : counted, why,
          names.of(*task_) + cause + " Only a call on an open entry would make it read them again."};
}

std::string Server::open_entries() const {
  std::string names;
  for (const OpenBranch& branch : open_) names += (names.empty() ? "" : ", ") + name_of(queues_[branch.queue].member);
  return (names.empty() ? "no entry" : names) + " open";
}

bool select_among(std::span<const Branch> branches, Site site) {
  const tsan::IgnoreScope ignored;
  const Task& self = Runtime::require().current();
  forbid_in_action(self, "must not accept or select");
  if (self.serves == nullptr) throw program_error("accept and select are for a server's own task");
  return static_cast<Server&>(*self.serves).select(branches, site);
}

}  // namespace eggshell::detail
