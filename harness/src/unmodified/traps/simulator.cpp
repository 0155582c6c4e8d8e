#include "unmodified/traps/simulator.hpp"

#include <algorithm>

// The bounds of this library.
extern "C" [[gnu::visibility("hidden")]] char __ehdr_start;
extern "C" [[gnu::visibility("hidden")]] char _end;

namespace eggshell::detail::traps {
namespace {

constexpr std::size_t word_size = 8;

constexpr std::uint64_t mask_of(unsigned bits) {
  return bits >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << bits) - 1;
}
constexpr bool top_bit(std::uint64_t value, unsigned bits) { return (value >> (bits - 1) & 1U) != 0; }
constexpr std::uint64_t sign_extended(std::uint64_t value, unsigned bits) {
  return top_bit(value, bits) ? value | ~mask_of(bits) : value;
}

/// Where a part of a register starts.
unsigned first_bit_of(ZydisRegister part) { return part >= ZYDIS_REGISTER_AH && part <= ZYDIS_REGISTER_BH ? 8 : 0; }

}  // namespace

bool Simulator::step() {
  // The harness's own code would see the state of the signal handler that runs the simulation, and not the task's.
  if (state_.next >= reinterpret_cast<std::uintptr_t>(&__ehdr_start) &&
      state_.next < reinterpret_cast<std::uintptr_t>(&_end))
    return false;
  const std::span code(reinterpret_cast<const std::uint8_t*>(state_.next), ZYDIS_MAX_INSTRUCTION_LENGTH);
  if (!instruction_.decode(code, state_.next, Instruction::Detail::with_operands)) return false;
  if ((instruction_.decoded.attributes & ZYDIS_ATTRIB_HAS_SEGMENT_GS) != 0) return false;
  state_.next = instruction_.end();
  last_read_ = {};
  return (move() || branch() || calculate() || shift() || exchange()) && !has_given_up_;
}

// This and the next four functions each run one family of instructions, and return false for any other.
bool Simulator::move() {
  Registers& registers = state_.registers;
  switch (instruction_.decoded.mnemonic) {
    case ZYDIS_MNEMONIC_NOP:
    case ZYDIS_MNEMONIC_PAUSE:
    case ZYDIS_MNEMONIC_ENDBR64:
    case ZYDIS_MNEMONIC_LFENCE:
    case ZYDIS_MNEMONIC_SFENCE:
    case ZYDIS_MNEMONIC_MFENCE: return true;
    case ZYDIS_MNEMONIC_MOV:
    case ZYDIS_MNEMONIC_MOVZX: set(0, get(1)); return true;
    case ZYDIS_MNEMONIC_MOVSX:
    case ZYDIS_MNEMONIC_MOVSXD:
    case ZYDIS_MNEMONIC_CDQE:
    case ZYDIS_MNEMONIC_CWDE: set(0, get_signed(1)); return true;
    case ZYDIS_MNEMONIC_LEA: set(0, instruction_.memory(instruction_.operands[1]).address(registers)); return true;
    case ZYDIS_MNEMONIC_PUSH: push(get(0)); return instruction_.decoded.operand_width == 64;
    case ZYDIS_MNEMONIC_POP: set(0, pop()); return instruction_.decoded.operand_width == 64;
    case ZYDIS_MNEMONIC_LEAVE:
      registers[Register::rsp] = registers[Register::rbp];
      registers[Register::rbp] = pop();
      return true;
    default: return false;
  }
}

bool Simulator::branch() {
  const ZydisDecodedInstruction& decoded = instruction_.decoded;
  const auto target = [&] {
    const std::optional<std::uintptr_t> direct = instruction_.target();
    return direct ? *direct : get(0);
  };
  switch (decoded.meta.category) {
    case ZYDIS_CATEGORY_UNCOND_BR: state_.next = target(); return decoded.mnemonic == ZYDIS_MNEMONIC_JMP;
    case ZYDIS_CATEGORY_CALL: push(std::exchange(state_.next, target())); return true;
    case ZYDIS_CATEGORY_RET: state_.next = pop(); return decoded.opcode == 0xC3;
    case ZYDIS_CATEGORY_COND_BR:
      if (condition_holds()) state_.next = target();
      return decoded.opcode >> 4U == 7 || decoded.opcode >> 4U == 8;
    case ZYDIS_CATEGORY_SETCC: set(0, condition_holds() ? 1 : 0); return true;
    case ZYDIS_CATEGORY_CMOV: set(0, get(condition_holds() ? 1 : 0)); return true;
    default: return false;
  }
}

bool Simulator::calculate() {
  const bool carry = state_.flags.carry;
  switch (instruction_.decoded.mnemonic) {
    case ZYDIS_MNEMONIC_ADD: set(0, add(get(0), get(1))); return true;
    case ZYDIS_MNEMONIC_SUB: set(0, subtract(get(0), get(1))); return true;
    case ZYDIS_MNEMONIC_CMP: subtract(get(0), get(1)); return true;
    case ZYDIS_MNEMONIC_NEG: set(0, subtract(0, get(0))); return true;
    case ZYDIS_MNEMONIC_AND: set(0, with_flags(get(0) & get(1))); return true;
    case ZYDIS_MNEMONIC_TEST: with_flags(get(0) & get(1)); return true;
    case ZYDIS_MNEMONIC_OR: set(0, with_flags(get(0) | get(1))); return true;
    case ZYDIS_MNEMONIC_XOR: set(0, with_flags(get(0) ^ get(1))); return true;
    case ZYDIS_MNEMONIC_NOT: set(0, ~get(0)); return true;
    case ZYDIS_MNEMONIC_INC:
    case ZYDIS_MNEMONIC_DEC:
      set(0, instruction_.decoded.mnemonic == ZYDIS_MNEMONIC_INC ? add(get(0), 1) : subtract(get(0), 1));
      state_.flags.carry = carry;
      return true;
    case ZYDIS_MNEMONIC_IMUL: {
      const std::size_t count = instruction_.decoded.operand_count_visible;
      if (count < 2) return false;
      std::int64_t product = 0;
      const bool overflows = __builtin_mul_overflow(static_cast<std::int64_t>(get_signed(count - 2)),
                                                    static_cast<std::int64_t>(get_signed(count - 1)), &product);
      set(0, with_flags(static_cast<std::uint64_t>(product)));
      state_.flags.carry = state_.flags.overflow = overflows || get_signed(0) != static_cast<std::uint64_t>(product);
      return true;
    }
    default: return false;
  }
}

bool Simulator::shift() {
  const ZydisMnemonic name = instruction_.decoded.mnemonic;
  const unsigned bits = instruction_.decoded.operand_width;
  if (name == ZYDIS_MNEMONIC_BT || name == ZYDIS_MNEMONIC_BTS) {
    const std::uint64_t bit = get(1);
    if (bit >= bits) return false;
    state_.flags.carry = (get(0) >> bit & 1U) != 0;
    if (name == ZYDIS_MNEMONIC_BTS) set(0, get(0) | std::uint64_t{1} << bit);
    return true;
  }
  if (name != ZYDIS_MNEMONIC_SHL && name != ZYDIS_MNEMONIC_SHR && name != ZYDIS_MNEMONIC_SAR) return false;
  const std::uint64_t count = get(1) & (bits == 64 ? 63U : 31U);
  const std::uint64_t value = get(0);
  if (count >= bits) return false;
  const std::uint64_t result = name == ZYDIS_MNEMONIC_SHL ? value << count
                               : name == ZYDIS_MNEMONIC_SHR
                                   ? value >> count
                                   : static_cast<std::uint64_t>(static_cast<std::int64_t>(get_signed(0)) >> count);
  set(0, result);
  if (count == 0) return true;
  with_flags(result);
  ConditionFlags& flags = state_.flags;
  flags.carry = (value >> (name == ZYDIS_MNEMONIC_SHL ? bits - count : count - 1) & 1U) != 0;
  flags.overflow =
      name == ZYDIS_MNEMONIC_SHL ? flags.sign != flags.carry : name == ZYDIS_MNEMONIC_SHR && top_bit(value, bits);
  return true;
}

// Memory is always the first operand, and is written first, since the register may be part of its address.
bool Simulator::exchange() {
  constexpr std::size_t accumulator = 2;
  const ZydisMnemonic name = instruction_.decoded.mnemonic;
  if (name != ZYDIS_MNEMONIC_XCHG && name != ZYDIS_MNEMONIC_XADD && name != ZYDIS_MNEMONIC_CMPXCHG) return false;
  const std::uint64_t old = get(0);
  if (name == ZYDIS_MNEMONIC_CMPXCHG) {
    subtract(get(accumulator), old) == 0 ? set(0, get(1)) : set(accumulator, old);
  } else {
    set(0, name == ZYDIS_MNEMONIC_XADD ? add(old, get(1)) : get(1));
    set(1, old);
  }
  return instruction_.operands[0].type == ZYDIS_OPERAND_TYPE_MEMORY;
}

// The low four bits of the opcode name the condition, and the lowest negates it.
bool Simulator::condition_holds() {
  constexpr unsigned parity = 5;
  const auto [carry, zero, sign, overflow] = state_.flags;
  const std::array conditions{
      overflow, carry, zero, carry || zero, sign, false, sign != overflow, zero || sign != overflow};
  const unsigned code = instruction_.decoded.opcode & 0x0FU;
  if (code / 2 == parity) has_given_up_ = true;
  return conditions[code / 2] != (code % 2 == 1);
}

std::uint64_t Simulator::with_flags(std::uint64_t result) {
  const unsigned bits = instruction_.operands[0].size;
  result &= mask_of(bits);
  state_.flags = {.zero = result == 0, .sign = top_bit(result, bits)};
  return result;
}

std::uint64_t Simulator::add(std::uint64_t left, std::uint64_t right) {
  const std::uint64_t sum = with_flags(left + right);
  state_.flags.carry = sum < left;
  state_.flags.overflow = top_bit((left ^ sum) & (right ^ sum), instruction_.operands[0].size);
  return sum;
}

std::uint64_t Simulator::subtract(std::uint64_t left, std::uint64_t right) {
  const unsigned bits = instruction_.operands[0].size;
  const std::uint64_t difference = with_flags(left - right);
  state_.flags.carry = left < (right & mask_of(bits));
  state_.flags.overflow = top_bit((left ^ right) & (left ^ difference), bits);
  return difference;
}

// An immediate comes with its sign extended to 64 bits, and any other operand with zeros above it.
std::uint64_t Simulator::get(std::size_t operand) {
  const ZydisDecodedOperand& source = instruction_.operands[operand];
  if (source.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) return source.imm.value.u;
  if (source.type == ZYDIS_OPERAND_TYPE_MEMORY && source.size <= 64) {
    last_read_ = {instruction_.memory(source).address(state_.registers), source.size / 8U};
    return load(last_read_);
  }
  const auto whole = source.type == ZYDIS_OPERAND_TYPE_REGISTER ? general_register(source.reg.value) : std::nullopt;
  if (whole) return state_.registers[*whole] >> first_bit_of(source.reg.value) & mask_of(source.size);
  has_given_up_ = true;
  return 0;
}

std::uint64_t Simulator::get_signed(std::size_t operand) {
  const ZydisDecodedOperand& source = instruction_.operands[operand];
  return source.type == ZYDIS_OPERAND_TYPE_IMMEDIATE ? get(operand) : sign_extended(get(operand), source.size);
}

void Simulator::set(std::size_t operand, std::uint64_t value) {
  const ZydisDecodedOperand& destination = instruction_.operands[operand];
  value &= mask_of(destination.size);
  if (destination.type == ZYDIS_OPERAND_TYPE_MEMORY)
    return store({instruction_.memory(destination).address(state_.registers), destination.size / 8U}, value);
  const std::optional<Register> whole = general_register(destination.reg.value);
  if (!whole) {
    has_given_up_ = true;
    return;
  }
  // A write of 32 bits clears the upper half, and a narrower one keeps the rest.
  const unsigned first = first_bit_of(destination.reg.value);
  const std::uint64_t kept = destination.size >= 32 ? 0 : ~(mask_of(destination.size) << first);
  state_.registers[*whole] = (state_.registers[*whole] & kept) | value << first;
}

void Simulator::push(std::uint64_t value) { store({state_.registers[Register::rsp] -= word_size, word_size}, value); }

std::uint64_t Simulator::pop() {
  std::uint64_t& top = state_.registers[Register::rsp];
  return load({std::exchange(top, top + word_size), word_size});
}

std::uint64_t Simulator::load(AddressRange memory) const {
  std::uint64_t value = load_bytes(memory.start, memory.size);
  if (!stack_.contains(memory.start)) return value;
  for (const StackWord& word : state_.written) {
    const auto distance = static_cast<std::int64_t>(word.address - memory.start) * 8;
    if (distance <= -64 || distance >= 64) continue;
    const auto placed = [&](std::uint64_t bits) { return distance >= 0 ? bits << distance : bits >> -distance; };
    value = (value & ~placed(~std::uint64_t{0})) | placed(word.value);
  }
  return value & mask_of(8 * static_cast<unsigned>(memory.size));
}

void Simulator::store(AddressRange memory, std::uint64_t value) {
  if (!stack_.contains(memory.start)) {
    if (load(memory) != value) has_given_up_ = true;
    return;
  }
  const std::size_t offset = memory.start % word_size;
  const std::uintptr_t address = memory.start - offset;
  auto word = std::ranges::find(state_.written, address, &StackWord::address);
  const bool is_new = word == state_.written.end();
  if (offset + memory.size > word_size || (is_new && state_.written.size() == state_.written.capacity())) {
    has_given_up_ = true;
    return;
  }
  if (is_new) word = state_.written.insert(word, {address, load_bytes(address, word_size)});
  word->value = (word->value & ~(mask_of(8 * static_cast<unsigned>(memory.size)) << 8 * offset)) | value << 8 * offset;
}

}  // namespace eggshell::detail::traps
