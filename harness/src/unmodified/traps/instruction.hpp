#pragma once

// Decoded x86-64 instructions, and the registers that their operands refer to.

#include <Zydis/Zydis.h>

#include <array>
#include <cstdint>
#include <optional>
#include <span>

namespace eggshell::detail::traps {

/// The general registers, in the order in which instructions number them.
enum class Register : std::uint8_t { rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15 };

struct Registers {
  std::uint64_t& operator[](Register which) { return values[static_cast<std::size_t>(which)]; }
  std::uint64_t operator[](Register which) const { return values[static_cast<std::size_t>(which)]; }
  auto operator<=>(const Registers&) const = default;

  std::array<std::uint64_t, 16> values;
};

/// The bytes below the stack pointer in which a function may keep data.
inline constexpr std::size_t red_zone = 128;

/// The general register of which this is a part, if there is one.
std::optional<Register> general_register(ZydisRegister part);

struct MemoryOperand {
  [[nodiscard]] std::uintptr_t address(const Registers& registers) const;

  std::optional<Register> base;
  std::optional<Register> index;
  std::uint8_t scale = 0;
  std::uint8_t size = 0;  ///< In bytes.
  bool is_thread_local = false;
  bool has_short_address = false;
  /// For an operand that is relative to the instruction, this is the whole address.
  std::uint64_t displacement = 0;
};

struct Instruction {
  enum class Detail : std::uint8_t { without_operands, with_operands };

  /// Decodes the start of `code`, which runs at `where`. Returns false if that is no valid instruction.
  [[nodiscard]] bool decode(std::span<const std::uint8_t> code, std::uintptr_t where, Detail detail);
  [[nodiscard]] std::uintptr_t end() const { return address + decoded.length; }
  /// Where a direct jump or call leads.
  [[nodiscard]] std::optional<std::uintptr_t> target() const;
  [[nodiscard]] MemoryOperand memory(const ZydisDecodedOperand& operand) const;

  std::uintptr_t address = 0;
  ZydisDecodedInstruction decoded{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands{};
};

/// The first eight bytes at most. It calls no function of the C library, since those are interposed.
std::uint64_t load_bytes(std::uintptr_t address, std::size_t size);

}  // namespace eggshell::detail::traps
