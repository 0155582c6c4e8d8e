#include "unmodified/traps/instruction.hpp"

namespace eggshell::detail::traps {

std::optional<Register> general_register(ZydisRegister part) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, part);
  if (whole < ZYDIS_REGISTER_RAX || whole > ZYDIS_REGISTER_R15) return std::nullopt;
  return static_cast<Register>(whole - ZYDIS_REGISTER_RAX);
}

std::uintptr_t MemoryOperand::address(const Registers& registers) const {
  std::uint64_t sum = displacement + (base ? registers[*base] : 0) + (index ? registers[*index] * scale : 0);
  if (has_short_address) sum = static_cast<std::uint32_t>(sum);
  std::uint64_t segment = 0;
  if (is_thread_local) __asm__ volatile("mov %%fs:0, %0" : "=r"(segment));
  return segment + sum;
}

bool Instruction::decode(std::span<const std::uint8_t> code, std::uintptr_t where, Detail detail) {
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  address = where;
  return ZYAN_SUCCESS(detail == Detail::with_operands
                          ? ZydisDecoderDecodeFull(&decoder, code.data(), code.size(), &decoded, operands.data())
                          : ZydisDecoderDecodeInstruction(&decoder, nullptr, code.data(), code.size(), &decoded));
}

std::optional<std::uintptr_t> Instruction::target() const {
  const auto& distance = decoded.raw.imm[0];
  if (distance.is_relative == 0) return std::nullopt;
  return end() + distance.value.u;
}

MemoryOperand Instruction::memory(const ZydisDecodedOperand& operand) const {
  const auto& parts = operand.mem;
  return {
      .base = general_register(parts.base),
      .index = general_register(parts.index),
      .scale = parts.scale,
      .size = static_cast<std::uint8_t>(operand.size / 8),
      .is_thread_local = parts.segment == ZYDIS_REGISTER_FS && parts.type == ZYDIS_MEMOP_TYPE_MEM,
      .has_short_address = decoded.address_width == 32,
      .displacement = static_cast<std::uint64_t>(parts.disp.value) + (parts.base == ZYDIS_REGISTER_RIP ? end() : 0)};
}

std::uint64_t load_bytes(std::uintptr_t address, std::size_t size) {
  const auto* const bytes = reinterpret_cast<const volatile std::uint8_t*>(address);
  std::uint64_t value = 0;
  for (std::size_t index = 0; index < size && index < sizeof value; ++index)
    value |= std::uint64_t{bytes[index]} << (8 * index);
  return value;
}

}  // namespace eggshell::detail::traps
