#include "sync/ada/server.hpp"

#include <eggshell/ada/abortable_task.hpp>

#include "sync/ada/abort.hpp"

namespace eggshell::detail {

Server::Server(const host_options& options) : Host(options) {
  const tsan::IgnoreScope ignored;
  if (options_.master != nullptr) options_.master->dependents_.push_back(this);
}

Server::~Server() {
  if (options_.master != nullptr) std::erase(options_.master->dependents_, this);
}

void Server::start(std::unique_ptr<TaskBody> body) {
  const tsan::IgnoreScope ignored;
  forbid_in_action(runtime_->current(), "must not start a task");
  body_ = std::move(body);
  // With no scheduling point, so that the task finds itself set up.
  std::unique_ptr<TaskBody> life = task_body([this] { live(); });
  task_ = options_.abortable ? &spawn_abortable(*runtime_, options_.name, std::move(life))
                             : &runtime_->spawn(options_.name, std::move(life));
  tsan::release(task_->ended);
  if (Tracer* tracer = runtime_->tracer()) tracer->name_after(*task_, cell_);
  task_->serves = this;
  task_->private_data = &data_;
}

void Server::live() {
  const tsan::IgnoreScope ignored;
  try {
    if (body_ != nullptr) {
      const tsan::ObserveScope observed;
      body_->run();
    } else {
      serve_all_entries();
    }
  } catch (...) {
    end();
    throw;
  }
  // Callers can get in between the server's last act and its end.
  if (!is_closing()) runtime_->perform({.cell = &cell_, .never_throws = true});
  end();
}

void Server::end() {
  ended_ = true;
  const std::vector<ParkedCall> parked = parked_.take_all();
  if (runtime_->is_unwinding()) return;
  runtime_->state().touch(*this);
  if (!occupied_.empty()) fail_queued(ended_error());
  for (const ParkedCall& each : parked) complete(*each.call, Call::Status::done, ended_error());
  review_select();
}

void Server::after_abort() {
  if (std::exchange(is_committed_, false)) {
    complete(*rendezvous_.back(), Call::Status::done, ended_error());
    rendezvous_.pop_back();
  }
  end();
}

std::exception_ptr Server::ended_error() { return std::make_exception_ptr(tasking_error("the server has ended")); }

void Server::close() noexcept {
  if (task_ == nullptr) return;
  runtime_->perform({.kind = OpKind::close_host, .cell = &cell_, .never_throws = true});
  runtime_->set(cell_, 1);
  review_select();
  join(*task_, Joining::in_destructor, {});
}

bool Server::is_out_of_reach(Member member) const {
  if (!is_private(member) || member.entry->host != this || options_.abortable || &runtime_->current() != task_)
    return false;
  for (const Call* call = queues_[queue_of(member)].head; call != nullptr; call = call->next) {
    if (call->may_ever_be_cancelled()) return false;
  }
  return true;
}

int Server::count(Member member, Site site) {
  const auto text = callback<std::string()>([&] { return name_of(member) + "'count"; });
  const bool is_a_step = !is_out_of_reach(member);
  if (is_a_step) runtime_->perform({.kind = OpKind::count, .site = site, .cell = &cell_, .text = &text});
  const int length = queues_[queue_of(member)].length;
  runtime_->state().learn(runtime_->current(), static_cast<Word>(length));
  runtime_->touch(cell_.key, cell_.word, true);
  for (const Call* call = queues_[queue_of(member)].head; runtime_->tracer() != nullptr && call != nullptr;
       call = call->next)
    counted_.push_back(call->caller);
  runtime_->note([&](Tracer& /*names*/) { return (is_a_step ? "it" : text()) + " is " + std::to_string(length); });
  return length;
}

bool Server::is_callable(Site site) {
  const auto text = callback<std::string()>([&] { return runtime_->tracer()->of(cell_) + "'callable"; });
  runtime_->perform({.kind = OpKind::count, .site = site, .cell = &cell_, .text = &text});
  runtime_->state().learn(runtime_->current(), Word{ended_});
  return !ended_;
}

bool Server::is_terminated(Site site) {
  const auto text = callback<std::string()>([&] { return runtime_->tracer()->of(cell_) + "'terminated"; });
  runtime_->perform(
      {.kind = OpKind::count, .site = site, .cell = &task_->ended, .access = Access::read, .text = &text});
  runtime_->state().learn(runtime_->current(), task_->ended.word);
  return task_->ended.word != 0;
}

void Server::abort(Site site) {
  if (!options_.abortable) throw std::logic_error("a server can be aborted only with host_options::abortable");
  abort_task(*task_, site);
}

// The private data is not here: it follows from the server's history, which starts with the data at its loop's head.
Digest Server::digest() const {
  StateWriter out;
  out.scalar(rendezvous_.size() << 3U | (ended_ ? 4U : 0U) | (is_on_its_way_ ? 2U : 0U) | (is_committed_ ? 1U : 0U));
  for (const Call* call : rendezvous_) write_call(out, *call);
  parked_.write(out);
  out.scalar(cell_.key);
  return out.finish();
}

void Server::arrive(Call& call) {
  if (ended_) return complete(call, Call::Status::done, ended_error());
  if (awaits(call)) {
    call.status = Call::Status::taken;
    rendezvous_.push_back(&call);
    is_committed_ = true;
    runtime_->state().touch(*this);
  } else {
    enqueue(call);
  }
  if (callable_.word == 0) review_select();
}

/// Whether the server is asleep with the call's entry open. If that is still undecided and the call may give up, the
/// strategy chooses here, because the answer decides whether the call is taken at once.
bool Server::awaits(const Call& call) {
  if (!selecting_ || is_committed_ || (!task_->is_asleep && !call.may_give_up)) return false;
  runtime_->touch(cell_.key, cell_.word, true);
  const bool never_sleeps = fallback_ != nullptr && fallback_->kind == BranchKind::otherwise;
  if (never_sleeps || std::ranges::count(open_, queue_of(call.member), &OpenBranch::queue) == 0) return false;
  if (!task_->is_asleep && !is_on_its_way_ && !has_work()) {
    (runtime_->choose({2}) == 0 ? task_->is_asleep : is_on_its_way_) = true;
    runtime_->state().touch(*task_);
    runtime_->note(
        [&](Tracer& names) { return names.of(*task_) + (is_on_its_way_ ? " is not waiting yet" : " is waiting"); });
  }
  return task_->is_asleep;
}

bool Server::has_work() const {
  const auto has_call = [&](const OpenBranch& branch) {
    const Call* call = queues_[branch.queue].head;
    while (call != nullptr && is_passing(*call)) call = call->next;
    return call != nullptr;
  };
  return is_committed_ || parked_.resumable_count() != 0 ||
         (!occupied_.empty() && std::ranges::any_of(open_, has_call));
}

void Server::review_select() {
  runtime_->touch(cell_.key, cell_.word, true);
  if (runtime_->is_unwinding()) return;
  if (options_.master != nullptr) review_master();
  const bool can_go = selecting_ && (can_terminate() || is_on_its_way_ || has_work());
  if (can_go != (callable_.word != 0)) runtime_->set(callable_, can_go ? 1 : 0);
}

void Server::review_master() {
  const std::vector<Server*>& all = options_.master->dependents_;
  for (const Server* each : all) runtime_->touch(each->cell_.key, each->cell_.word, true);
  const auto is_idle = [](const Server* each) {
    return each->ended_ || (each->selecting_ && each->may_terminate_ && !each->has_work());
  };
  if (std::ranges::none_of(all, &Server::is_closing) || !std::ranges::all_of(all, is_idle)) return;
  for (Server* each : all) {
    if (!each->ended_) each->end();
  }
}

std::unique_ptr<Host> make_server(const host_options& options) { return std::make_unique<Server>(options); }

void start_server(Host& host, std::unique_ptr<TaskBody> body) { static_cast<Server&>(host).start(std::move(body)); }

bool is_callable(Host& host, Site site) {
  const tsan::IgnoreScope ignored;
  return static_cast<Server&>(host).is_callable(site);
}

bool is_terminated(Host& host, Site site) {
  const tsan::IgnoreScope ignored;
  return static_cast<Server&>(host).is_terminated(site);
}

void abort_server(Host& host, Site site) { static_cast<Server&>(host).abort(site); }

}  // namespace eggshell::detail
