#include "ada/host.hpp"

namespace eggshell::detail {
namespace {

// An action that runs this many bodies, and this many more for each task, is taken to be endless.
constexpr std::size_t max_bodies = 10'000;
constexpr std::size_t max_bodies_per_task = 1'000;

class ProtectedObject final : public Host {
 public:
  explicit ProtectedObject(const host_options& options) : Host(options) {}

  void call(Member member, Argument& argument, Site site) override {
    if (runtime_->current().action == this && member.entry->kind == EntryKind::procedure) {
      member.entry->run(member.index, argument);
    } else {
      Host::call(member, argument, site);
    }
  }

  int count(Member member, Site site) override {
    if (runtime_->current().action != this) {
      runtime_->fail(property::misuse, [&](Tracer& names) {
        return names.of(runtime_->current()) + " reads the count of " + name_of(member) + " from outside " +
               names.of(cell_) + " (" + Tracer::of(site) + ')';
      });
    }
    return queues_[queue_of(member)].length;
  }

  void close() noexcept override {
    if (occupied_.empty() || runtime_->is_unwinding()) return;
    fail_queued(std::make_exception_ptr(program_error("the protected object was destroyed")));
  }

  [[nodiscard]] Digest digest() const override {
    StateWriter out;
    data_.write(out);
    write_queues(out);
    return out.finish();
  }

 private:
  class Action {
   public:
    Action(Task& task, Host& host) : task_(&task) {
      task.action = &host;
      races::acquire(host);
    }
    ~Action() { races::release(*std::exchange(task_->action, nullptr)); }
    Action(const Action&) = delete;
    Action& operator=(const Action&) = delete;

   private:
    Task* task_;
  };

  void arrive(Call& call) override {
    const Action action(runtime_->current(), *this);
    const std::optional<bool> open = call.member.entry->kind == EntryKind::procedure ? true : test_barrier(call.member);
    if (!open) {
      complete(call, Call::Status::done, barrier_error());
    } else if (*open) {
      run(call);
    } else {
      enqueue(call);
      runtime_->note([&](Tracer& /*names*/) { return "the barrier is closed, so the call is queued"; });
    }
    serve();
  }

  void after_cancellation() override {
    const Action action(runtime_->current(), *this);
    serve();
  }

  static std::exception_ptr barrier_error() {
    return std::make_exception_ptr(program_error("a barrier threw an exception"));
  }

  /// No value if the barrier threw, in which case every queued call has failed.
  std::optional<bool> test_barrier(Member member) {
    try {
      return member.entry->is_open(member.index);
    } catch (const Unwind&) {
      throw;
    } catch (...) {
      fail_queued(barrier_error());
      return std::nullopt;
    }
  }

  void serve() {
    const std::size_t limit = max_bodies + max_bodies_per_task * runtime_->live_tasks().size();
    for (std::size_t bodies = 0; find_candidates(); ++bodies) {
      if (bodies == limit || (bodies > max_bodies_per_task && !runtime_->is_exploring())) fail_as_endless();
      Call& call = pick(true);
      runtime_->note([&](Tracer& names) { return "serves " + name_of(call) + " for " + names.of(*call.caller); });
      run(call);
    }
  }

  void fail_as_endless() {
    const Member member = candidates_.front()->member;
    runtime_->fail_in_destructor(property::livelock, [&](Tracer& names) {
      return "an action of " + names.of(runtime_->current()) + " on " + names.of(cell_) +
             " never ends: calls are requeued on " + name_of(member) + " for ever (" + Tracer::of(member.entry->site) +
             ')';
    });
    throw Unwind{};
  }

  bool find_candidates() {
    for (std::size_t place = 0; place < occupied_.size() && wants_candidates(); ++place) {
      const Queue& queue = queues_[occupied_[place]];
      if (test_barrier(queue.member).value_or(false)) add_candidates(queue);
    }
    return !candidates_.empty();
  }

  void run(Call& call) {
    call.status = Call::Status::taken;
    // What a body chooses shows in the data, and is nothing that the task that runs it knows.
    Task& self = runtime_->current();
    const Digest history = self.place.history;
    Ending ending;
    try {
      races::acquire(call);
      const races::Seen seen;
      ending = call.member.entry->run(call.member.index, *call.argument);
    } catch (const Unwind&) {
      throw;
    } catch (...) {
      self.place.history = history;
      runtime_->note([](Tracer& /*names*/) { return "the body throws " + describe_current_exception(); });
      complete(call, Call::Status::done, std::current_exception());
      return;
    }
    self.place.history = history;
    if (runtime_->is_unwinding()) throw Unwind{};
    if (ending.target.entry != nullptr) {
      runtime_->note([&](Tracer& /*names*/) {
        return "requeues it on " + name_of(ending.target) + " (" + Tracer::of(ending.site) + ')';
      });
    }
    conclude(call, ending);
  }
};

}  // namespace

std::unique_ptr<Host> make_protected_object(const host_options& options) {
  return std::make_unique<ProtectedObject>(options);
}

}  // namespace eggshell::detail
