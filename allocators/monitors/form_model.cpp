#include <eggshell/guarded.hpp>

#include "allocators/monitors/monitor.hpp"

namespace monitors {
namespace {

class Model final : public Monitor {
 public:
  Model(const Policy& policy, Witness& witness, std::optional<BySide<int>> convoy)
      : Monitor(policy, witness), convoy_(convoy), data_("monitor", {{policy.problem}}) {}

  void enter(Member member) override {
    if (policy_->announces[member.side])
      data_.always("announce", [&](Data& data) { ++data.room.waiting[member.side]; });
    const auto may_enter = [&](const Data& data) {
      return policy_->guard(data.room, member.side) && is_next(data.next_in, member);
    };
    data_.when("enter", may_enter, [&](Data& data) {
      count_in(data.room, member);
      move_on(data.next_in, member);
    });
  }

  void exit(Member member) override {
    const auto may_exit = [&](const Data& data) { return is_next(data.next_out, member); };
    data_.when("exit", may_exit, [&](Data& data) {
      count_out(data.room, member);
      move_on(data.next_out, member);
    });
  }

 private:
  struct Data {
    Room room;
    BySide<int> next_in = {};
    BySide<int> next_out = {};
  };

  [[nodiscard]] bool is_next(BySide<int> next, Member member) const {
    return !convoy_ || next[member.side] == member.number;
  }

  void move_on(BySide<int>& next, Member member) const {
    if (convoy_) next[member.side] = (member.number + 1) % (*convoy_)[member.side];
  }

  std::optional<BySide<int>> convoy_;
  eggshell::guarded<Data> data_;
};

}  // namespace

std::unique_ptr<Monitor> make_model(const Policy& policy, Witness& witness) {
  return std::make_unique<Model>(policy, witness, std::nullopt);
}

std::unique_ptr<Monitor> make_convoy(const Policy& policy, Witness& witness, BySide<int> sizes) {
  return std::make_unique<Model>(policy, witness, sizes);
}

}  // namespace monitors
