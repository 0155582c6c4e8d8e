#include <algorithm>
#include <eggshell/ada/server.hpp>

#include "ada/abort.hpp"
#include "ada/host.hpp"

namespace eggshell::detail {
namespace {

/// A branch of the select in progress whose guard was true.
struct OpenBranch {
  std::size_t queue;
  const Alternative* alternative;  ///< Null in the default loop.
};

class Server final : public Host {
 public:
  explicit Server(const host_options& options) : Host(options) {}

  void start(std::unique_ptr<TaskBody> body) {
    const races::Unseen unseen;
    body_ = std::move(body);
    // With no scheduling point, so that the task finds itself set up.
    task_ = &runtime_->spawn(options_.name, task_body([this] { live(); }));
    races::release(task_->ended);
    task_->serves = this;
    task_->private_data = &data_;
  }

  bool select(std::span<const Branch> branches, Site site) {
    open_.clear();
    may_terminate_ = false;
    for (const Branch& branch : branches) {
      const Member member = branch.alternative->member;
      if (member.entry != nullptr && member.entry->host != this)
        throw program_error("a select names an entry of another task");
      if (!evaluate([&] { return branch.alternative->is_open(); })) continue;
      if (member.entry == nullptr) {
        may_terminate_ = true;
      } else {
        open_.push_back({queue_of(member), branch.alternative});
      }
    }
    if (open_.empty() && !may_terminate_) throw program_error("every alternative of a select is closed");
    return serve_one(site, task_->place.history);
  }

  int count(Member member, Site site) override {
    const auto text = callback<std::string()>([&] { return name_of(member) + "'count"; });
    runtime_->perform({.kind = OpKind::count, .site = site, .cell = &cell_, .text = &text});
    const int length = queues_[queue_of(member)].length;
    runtime_->state().learn(runtime_->current(), static_cast<Word>(length));
    runtime_->note([&](Tracer& /*names*/) { return "it is " + std::to_string(length); });
    return length;
  }

  void close() noexcept override {
    if (task_ == nullptr) return;
    runtime_->perform({.kind = OpKind::close_host, .cell = &cell_, .never_throws = true});
    runtime_->set(cell_, 1);
    review_select();
    join(*task_, Joining::in_destructor, {});
  }

  // The private data is not here: it follows from the server's history, which starts with the data at its loop's head.
  [[nodiscard]] Digest digest() const override {
    StateWriter out;
    out.scalar(rendezvous_.size());
    for (const Call* call : rendezvous_) write_call(out, *call);
    write_queues(out);
    return out.finish();
  }

 private:
  void live() {
    const races::Unseen unseen;
    try {
      if (body_ != nullptr) {
        const races::Seen seen;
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

  void end() {
    ended_ = true;
    if (!occupied_.empty() && !runtime_->is_unwinding()) fail_queued(ended_error());
  }

  static std::exception_ptr ended_error() { return std::make_exception_ptr(tasking_error("the server has ended")); }

  void serve_all_entries() {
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
        if (evaluate([&] { return member.entry->is_open(member.index); })) open_.push_back({queue, nullptr});
      }
      more = serve_one(site, before_guards);
    }
  }

  /// A finished guard leaves only its truth in the history, whatever counts it read.
  template <class Condition>
  bool evaluate(const Condition& condition) {
    const Digest history = task_->place.history;
    const bool open = condition();
    task_->place.history = history;
    runtime_->state().learn(*task_, Word{open});
    return open;
  }

  /// `history` is what the server still knows once it has taken a call.
  bool serve_one(Site site, Digest history) {
    Call* call = take_call(site);
    if (call == nullptr) {
      runtime_->state().learn(*task_, ~Word{0});
      return false;
    }
    const OpenBranch& branch = branch_for(*call);
    task_->place.history = history;
    runtime_->state().learn(*task_, call->argument_digest);
    runtime_->state().learn(
        *task_,
        (Word{branch.queue} << 32U) | (branch.alternative == nullptr ? 0 : static_cast<Word>(&branch - open_.data())));
    runtime_->note([&](Tracer& names) { return "accepts " + name_of(*call) + " from " + names.of(*call->caller); });
    run(*call, branch.alternative);
    land_abort(*runtime_);
    return true;
  }

  /// Several branches may name one entry.
  const OpenBranch& branch_for(const Call& call) {
    const auto fits = [queue = queue_of(call.member)](const OpenBranch& branch) { return branch.queue == queue; };
    auto found = std::ranges::find_if(open_, fits);
    if (found->alternative != nullptr && options_.entries == entry_order::any) {
      const auto branches = static_cast<std::uint32_t>(std::ranges::count_if(open_, fits));
      for (std::uint32_t skip = runtime_->choose({branches}); skip > 0; --skip)
        found = std::find_if(found + 1, open_.end(), fits);
    }
    return *found;
  }

  /// Null means that the server is to terminate.
  ///
  /// A server that goes to sleep and takes the first call at once can do nothing that it could not do by looking at
  /// its queues just after that call. So a select is one operation, which waits for a call, and sleep is no state.
  Call* take_call(Site site) {
    const auto text = callback<std::string()>([&] { return "with " + open_entries(); });
    const Selecting selecting(*this);
    perform_abortably(*runtime_, {.kind = OpKind::select,
                                  .site = site,
                                  .cell = &callable_,
                                  .waits = Waits::for_guard,
                                  .guard = Guard::differs(0),
                                  .text = &text});
    if (runtime_->is_unwinding()) return nullptr;
    for (std::size_t place = 0; place < open_.size() && wants_candidates(); ++place)
      add_candidates(queues_[open_[place].queue]);
    return candidates_.empty() ? nullptr : rendezvous_.emplace_back(&pick(false));
  }

  class Selecting {
   public:
    explicit Selecting(Server& server) : server_(&server) { set(true); }
    ~Selecting() { set(false); }
    Selecting(const Selecting&) = delete;
    Selecting& operator=(const Selecting&) = delete;

   private:
    void set(bool selecting) {
      server_->selecting_ = selecting;
      server_->review_select();
    }
    Server* server_;
  };

  void review_select() {
    runtime_->touch(cell_.key, cell_.word, true);
    const auto has_call = [&](const OpenBranch& branch) { return queues_[branch.queue].length != 0; };
    const bool can_go = selecting_ && ((may_terminate_ && is_closing()) || std::ranges::any_of(open_, has_call));
    if (can_go != (callable_.word != 0)) runtime_->set(callable_, can_go ? 1 : 0);
  }

  void run(Call& call, const Alternative* alternative) {
    Ending ending;
    try {
      races::acquire(call);
      const races::Seen seen;
      ending = alternative != nullptr ? alternative->run(*call.argument)
                                      : call.member.entry->run(call.member.index, *call.argument);
    } catch (const Unwind&) {
      throw;
    } catch (...) {
      rendezvous_.pop_back();
      complete(call, Call::Status::done, is_abort_in_flight() ? ended_error() : std::current_exception());
      throw;
    }
    if (ending.target.entry != nullptr) {
      // Another call may reach the target first.
      const auto text = callback<std::string()>(
          [&] { return "the call of " + runtime_->tracer()->of(*call.caller) + " on " + name_of(ending.target); });
      runtime_->perform({.kind = OpKind::requeue, .site = ending.site, .cell = &cell_, .text = &text});
    }
    if (runtime_->is_unwinding()) throw Unwind{};
    rendezvous_.pop_back();
    conclude(call, ending);
  }

  void arrive(Call& call) override {
    if (ended_) {
      complete(call, Call::Status::done, ended_error());
      return;
    }
    enqueue(call);
    if (callable_.word == 0) review_select();
  }

  void after_cancellation() override { review_select(); }

  [[nodiscard]] std::string open_entries() const {
    std::string names;
    for (const OpenBranch& branch : open_) names += (names.empty() ? "" : ", ") + name_of(queues_[branch.queue].member);
    return (names.empty() ? "no entry" : names) + " open";
  }

  std::unique_ptr<TaskBody> body_;
  Task* task_ = nullptr;
  std::vector<OpenBranch> open_;
  std::vector<Call*> rendezvous_;  ///< Accepts can nest.
  bool may_terminate_ = false;
  bool selecting_ = false;
  Cell callable_{options_.name};  ///< Set while the select in progress can go on.
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<Host> make_server(const host_options& options) { return std::make_unique<Server>(options); }

void start_server(Host& host, std::unique_ptr<TaskBody> body) { static_cast<Server&>(host).start(std::move(body)); }

bool select_among(std::span<const Branch> branches, Site site) {
  const races::Unseen unseen;
  Host* host = Runtime::require().current().serves;
  if (host == nullptr) throw program_error("accept and select are for a server's own task");
  return static_cast<Server&>(*host).select(branches, site);
}

}  // namespace eggshell::detail
