#pragma once

// Runs a task's next instructions on a copy of its state, with no effect on the real one. It knows the integer
// instructions that compilers use for loops which wait, and gives up at any other.

#include <boost/container/static_vector.hpp>

#include "runtime/state/address_names.hpp"
#include "unmodified/traps/instruction.hpp"

namespace eggshell::detail::traps {

struct ConditionFlags {
  bool operator==(const ConditionFlags&) const = default;

  bool carry = false;
  bool zero = false;
  bool sign = false;
  bool overflow = false;
};

/// An aligned word of the task's stack that the simulation has written.
struct StackWord {
  bool operator==(const StackWord&) const = default;

  std::uintptr_t address;
  std::uint64_t value;
};

struct MachineState {
  bool operator==(const MachineState&) const = default;

  std::uintptr_t next = 0;  ///< The address of the next instruction.
  Registers registers{};
  ConditionFlags flags;
  boost::container::static_vector<StackWord, 96> written;
};

class Simulator {
 public:
  /// `stack` is the only memory that the simulated code may change.
  Simulator(MachineState start, AddressRange stack) : state_(std::move(start)), stack_(stack) {}

  /// Runs one instruction. Returns false if it cannot, and the state then means nothing.
  [[nodiscard]] bool step();
  [[nodiscard]] const MachineState& state() const { return state_; }
  /// The memory that the last instruction read as an operand. It may be empty.
  [[nodiscard]] AddressRange last_read() const { return last_read_; }

 private:
  bool move();
  bool calculate();
  bool shift();
  bool exchange();
  bool branch();
  [[nodiscard]] bool condition_holds();
  std::uint64_t add(std::uint64_t left, std::uint64_t right);
  std::uint64_t subtract(std::uint64_t left, std::uint64_t right);
  std::uint64_t with_flags(std::uint64_t result);

  std::uint64_t get(std::size_t operand);
  std::uint64_t get_signed(std::size_t operand);
  void set(std::size_t operand, std::uint64_t value);
  void push(std::uint64_t value);
  std::uint64_t pop();
  [[nodiscard]] std::uint64_t load(AddressRange memory) const;
  void store(AddressRange memory, std::uint64_t value);

  MachineState state_;
  AddressRange stack_;
  Instruction instruction_;
  AddressRange last_read_{};
  bool has_given_up_ = false;
};

}  // namespace eggshell::detail::traps
