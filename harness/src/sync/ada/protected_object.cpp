// Ada's protected objects.
//
// A whole protected action is one step, so the object needs no lock. After its own call, the task that is inside the
// object evaluates the barriers again, and runs the bodies of queued calls on their callers' behalf until no open entry
// has a call. Queued calls therefore go before any new caller. This is known as the eggshell model.

#include "sync/ada/host.hpp"

namespace eggshell::detail {
namespace {

// An action that runs this many bodies, and this many more for each task, is taken to be endless.
constexpr std::size_t max_bodies = 10'000;
constexpr std::size_t max_bodies_per_task = 1'000;

class ProtectedObject final : public Host {
 public:
  explicit ProtectedObject(const host_options& options) : Host(options) {}

  void call_from_action(Call& call) override {
    if (!is_subprogram(call.member)) Host::call_from_action(call);
    if (call.caller->action == this) {
      call.member.entry->run(call.member.index, *call.argument);
    } else {
      arrive(call);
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

  [[nodiscard]] Obstacle obstacle_to(const Call& call, Tracer& /*names*/) const override {
    return {{},
            "the barrier of " + name_of(call.member) + " was closed when it was last evaluated" +
                Tracer::aside(call.member.entry->site)};
  }

  void close() noexcept override {
    if (occupied_.empty() || runtime_->is_unwinding()) return;
    fail_queued(std::make_exception_ptr(program_error("the protected object was destroyed")));
  }

  [[nodiscard]] Digest digest() const override {
    StateWriter out;
    data_.write(out);
    out.scalar(cell_.key);
    return out.finish();
  }

 private:
  // Marks the task as being inside the object for as long as it lives.
  class Action {
   public:
    Action(Task& task, ProtectedObject& object)
        : task_(&task), object_(&object), outer_(std::exchange(task.action, &object)) {
      object.is_busy_ = true;
      tsan::acquire(object);
    }
    ~Action() {
      tsan::release(*object_);
      object_->is_busy_ = false;
      task_->action = outer_;
    }
    Action(const Action&) = delete;
    Action& operator=(const Action&) = delete;

   private:
    Task* task_;
    ProtectedObject* object_;
    Host* outer_;
  };

  static bool is_subprogram(Member member) {
    return member.entry->kind == EntryKind::procedure || member.entry->kind == EntryKind::function;
  }

  void arrive(Call& call) override {
    Task& self = runtime_->current();
    if (is_busy_ && !runtime_->is_unwinding())
      return complete(call, Call::Status::done,
                      std::make_exception_ptr(program_error("a protected action enters its object again")));
    // A task that brings another's call here, or comes from another protected action, is in the middle of something
    // that no digest shows.
    const bool fully_declared = self.action == nullptr && call.caller == &self;
    const bool is_function = call.member.entry->kind == EntryKind::function;
    const Action action(self, *this);
    const std::optional<bool> open = is_subprogram(call.member) ? true : test_barrier(call.member);
    if (!open) {
      complete(call, Call::Status::done, barrier_error());
    } else if (*open) {
      run(call);
    } else {
      enqueue(call);
      runtime_->note([&](Tracer& /*names*/) { return "the barrier is closed, so the call is queued"; });
    }
    if (!is_function) serve(fully_declared);
  }

  void after_cancellation() override {
    const Action action(runtime_->current(), *this);
    serve(true);
  }

  static std::exception_ptr barrier_error() {
    return std::make_exception_ptr(program_error("a barrier threw an exception"));
  }

  /// No value if the barrier threw, in which case every queued call has failed.
  std::optional<bool> test_barrier(Member member) {
    ++runtime_->guard_evaluations;
    try {
      return member.entry->is_open(member.index);
    } catch (const Unwind&) {
      throw;
    } catch (...) {
      fail_queued(barrier_error());
      return std::nullopt;
    }
  }

  // Runs queued calls until none has an open barrier. Requeues can make that go on for ever, which is a livelock.
  void serve(bool fully_declared) {
    const std::size_t limit = max_bodies + max_bodies_per_task * runtime_->live_tasks().size();
    for (std::size_t bodies = 0; find_candidates(); ++bodies) {
      if (bodies == limit || (bodies > max_bodies_per_task && !runtime_->is_exploring())) fail_as_endless();
      Call& call = pick(fully_declared);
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

  // Offers the calls that may be served next: the head of each open queue or, if queues have no order, all its calls.
  bool find_candidates() {
    for (std::size_t place = 0; place < occupied_.size() && wants_candidates(); ++place) {
      const Queue& queue = queues_[occupied_[place]];
      if (!test_barrier(queue.member).value_or(false)) continue;
      for (Call* call = queue.head; call != nullptr; call = options_.queues == queue_order::any ? call->next : nullptr)
        offer(*call);
    }
    return !candidates_.empty();
  }

  // Runs the call's body on the current task, which need not be its caller. An exception goes to the caller alone.
  void run(Call& call) {
    call.status = Call::Status::taken;
    // What a body chooses shows in the data, and is nothing that the task that runs it knows.
    Task& self = runtime_->current();
    const Digest history = self.place.history;
    Ending ending;
    try {
      tsan::acquire(call);
      const tsan::ObserveScope observed;
      ending = call.member.entry->run(call.member.index, *call.argument);
      if (ending.rest != nullptr) {
        ending.rest->destroy();
        throw program_error("only a server's bodies can await");
      }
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

  bool is_busy_ = false;
};

}  // namespace

std::unique_ptr<Host> make_protected_object(const host_options& options) {
  return std::make_unique<ProtectedObject>(options);
}

}  // namespace eggshell::detail
