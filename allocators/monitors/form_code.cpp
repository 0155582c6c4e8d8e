#include <eggshell/condition_variable.hpp>
#include <eggshell/state.hpp>

#include "allocators/monitors/monitor.hpp"

namespace monitors {
namespace {

class Code final : public Monitor {
 public:
  Code(const Policy& policy, Witness& witness) : Monitor(policy, witness), room_{policy.problem} {}

  void enter(Member member) override {
    std::unique_lock lock(mutex_);
    if (policy_->announces[member.side]) ++room_.waiting[member.side];
    const auto may_enter = [&] { return policy_->guard(room_, member.side); };
    if (policy_->quirk != Quirk::waits_with_if) {
      changed_.wait(lock, may_enter);
    } else if (!may_enter()) {
      changed_.wait(lock);  // NOLINT(bugprone-spuriously-wake-up-functions): that is the mutant's fault.
    }
    count_in(room_, member);
  }

  void exit(Member member) override {
    const std::lock_guard lock(mutex_);
    count_out(room_, member);
    if (room_.in[member.side] != 0) return;
    if (policy_->quirk == Quirk::reader_notifies_one && member.side == Side::reader) {
      changed_.notify_one();
    } else {
      changed_.notify_all();
    }
  }

 private:
  eggshell::mutex mutex_{"the mutex"};
  eggshell::condition_variable changed_{"the condition"};
  Room room_;
  eggshell::watch<Room> watched_{"room {problem, in, waiting, turn}", room_};
};

}  // namespace

std::unique_ptr<Monitor> make_code(const Policy& policy, Witness& witness) {
  return std::make_unique<Code>(policy, witness);
}

}  // namespace monitors
