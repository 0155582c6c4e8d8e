#pragma once

#include <memory>

#include "allocators/monitors/policy.hpp"

namespace monitors {

enum class Form : std::uint8_t {
  model,   ///< Guarded atomic actions.
  convoy,  ///< The model, and each side enters and leaves in a cyclic order.
  code,    ///< One mutex and one condition variable.
};

struct Member {
  Side side;
  int number;  ///< From 0.
};

/// It is told at the moment when `in` changes.
class Witness {
 public:
  virtual void enters(Member member) = 0;
  virtual void exits(Member member) = 0;

 protected:
  ~Witness() = default;
};

/// A policy in one form.
class Monitor {
 public:
  Monitor(const Policy& policy, Witness& witness) : policy_(&policy), witness_(&witness) {}
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  virtual ~Monitor() = default;

  virtual void enter(Member member) = 0;
  virtual void exit(Member member) = 0;

 protected:
  void count_in(Room& room, Member member) const {
    ++room.in[member.side];
    if (policy_->announces[member.side]) --room.waiting[member.side];
    witness_->enters(member);
  }

  void count_out(Room& room, Member member) const {
    --room.in[member.side];
    if (policy_->turns == Turns::taken) room.turn = other(member.side);
    witness_->exits(member);
  }

  const Policy* policy_;
  Witness* witness_;
};

std::unique_ptr<Monitor> make_model(const Policy& policy, Witness& witness);
std::unique_ptr<Monitor> make_convoy(const Policy& policy, Witness& witness, BySide<int> sizes);
std::unique_ptr<Monitor> make_code(const Policy& policy, Witness& witness);

}  // namespace monitors
