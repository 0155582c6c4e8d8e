// Guarded actions: atomic actions on shared data, each of which waits until its condition holds.
//
// The runtime can wait only on a cell's word, and a condition is arbitrary code. So each waiter has a cell of its own
// that holds the truth of its condition, and all the conditions are evaluated again after every action.

#include <eggshell/guarded.hpp>

#include "runtime/primitive_call.hpp"

namespace eggshell::detail {

class GuardedActions::State final : public StatePart {
 public:
  State(label name, const Declared& data) : runtime_(&Runtime::require()), cell_(name), data_(&data) {
    runtime_->state().touch(*this);
    if (Tracer* tracer = runtime_->tracer()) tracer->providers.add(data, tracer->of(cell_));
  }
  ~State() {
    runtime_->state().remove_part(*this);
    if (Tracer* tracer = runtime_->tracer()) tracer->providers.remove(*data_);
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  [[nodiscard]] Digest digest() const override { return seal(fold(digest_of(*data_), raw(cell_.key))); }

  void wait_until(const PrimitiveCall& call, label name, const Callback<bool()>& guard) {
    const auto text = callback<std::string()>([&] { return runtime_->tracer()->of(cell_) + '.' + Tracer::of(name); });
    runtime_->touch(cell_.key, 0, false);
    call.tell(raw(cell_.key));
    if (!waiters_.empty()) runtime_->saw(Fact::contention);
    Waiter waiter(*this, guard, call.self);
    runtime_->perform({.kind = OpKind::act,
                       .site = call.site,
                       .cell = &waiter.is_open,
                       .waits = Waits::for_guard,
                       .guard = {.mask = 1, .value = 1},
                       .text = &text});
  }

  // Runs the action, which must make no operation, since it would then not be atomic.
  void act(const PrimitiveCall& call, const Callback<void()>& action) {
    runtime_->touch(cell_.key, 0, true);
    runtime_->state().touch(*this);
    const std::uint32_t operations = call.self.operations;
    call.acquire(cell_);
    try {
      const tsan::ObserveScope observed;
      action();
    } catch (const Unwind&) {
      throw;
    } catch (...) {
      // The exception may carry any of the data.
      runtime_->state().learn(call.self, digest());
      review(call);
      throw;
    }
    if (call.self.operations != operations) call.misuse("uses another primitive inside an action of", cell_, "");
    review(call);
  }

 private:
  // A task that waits to act. It lives on that task's stack. The word of its cell is the task's tag, plus 1 while the
  // condition holds.
  struct Waiter {
    Waiter(State& owner, const Callback<bool()>& condition, const Task& task)
        : state(&owner), guard(&condition), is_open(owner.cell_.name, lock_word::tag_of(task) + (condition() ? 1 : 0)) {
      owner.waiters_.push_back(this);
    }
    ~Waiter() { std::erase(state->waiters_, this); }
    Waiter(const Waiter&) = delete;
    Waiter& operator=(const Waiter&) = delete;

    State* state;
    const Callback<bool()>* guard;
    OwnedCell is_open;
  };

  // Evaluates every waiter's condition again, because the data may have changed.
  void review(const PrimitiveCall& call) {
    call.release(cell_);
    runtime_->state().touch(*this);
    if (runtime_->is_unwinding()) return;
    for (Waiter* waiter : waiters_) {
      ++runtime_->guard_evaluations;
      const Word is_open = lock_word::tag_in(waiter->is_open.word) + ((*waiter->guard)() ? 1 : 0);
      if (is_open != waiter->is_open.word) runtime_->set(waiter->is_open, is_open);
    }
  }

  Runtime* runtime_;
  OwnedCell cell_;
  const Declared* data_;
  std::vector<Waiter*> waiters_;
};

GuardedActions::GuardedActions(label name, const Declared& data) {
  const tsan::IgnoreScope ignored;
  state_ = std::make_unique<State>(name, data);
}

GuardedActions::~GuardedActions() {
  const tsan::IgnoreScope ignored;
  state_.reset();
}

void GuardedActions::perform(label name, const Callback<bool()>& guard, const Callback<void()>& action,
                             const Declared& result, Site site) {
  const PrimitiveCall call(site);
  state_->wait_until(call, name, guard);
  state_->act(call, action);
  if (call.runtime.state().is_on()) call.runtime.state().learn(call.self, digest_of(result));
}

}  // namespace eggshell::detail
