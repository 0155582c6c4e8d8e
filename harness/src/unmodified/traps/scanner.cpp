#include "unmodified/traps/scanner.hpp"

#include <algorithm>
#include <cstring>

#include "base/elf_file.hpp"

namespace eggshell::detail::traps {
namespace {

constexpr std::uint8_t lock_prefix = 0xF0;
constexpr std::uint8_t two_byte_opcode = 0x0F;
constexpr std::uint8_t exchange_byte = 0x86;
constexpr std::uint8_t exchange_word = 0x87;
constexpr std::uint8_t system_call_opcode = 0x05;

std::uintptr_t offset_from(std::uintptr_t origin, std::uintptr_t field) {
  return origin + static_cast<std::uintptr_t>(static_cast<std::int32_t>(load_bytes(field, 4)));
}

/// The sorted table of functions in `.eh_frame_hdr`. It is empty unless it has the encoding that linkers use.
class FunctionTable {
 public:
  explicit FunctionTable(const dl_phdr_info& module) {
    constexpr std::uint64_t usual_encodings = 0x3B'03'1B'01;
    for (const ElfW(Phdr) & segment : std::span(module.dlpi_phdr, module.dlpi_phnum)) {
      const std::uintptr_t start = module.dlpi_addr + segment.p_vaddr;
      if (segment.p_type != PT_GNU_EH_FRAME || load_bytes(start, 4) != usual_encodings) continue;
      origin_ = start;
      rows_ = {reinterpret_cast<const Row*>(start + 12), load_bytes(start + 8, 4)};
    }
  }

  [[nodiscard]] std::optional<AddressRange> function_at(std::uintptr_t address) const {
    const auto next = std::ranges::upper_bound(rows_, static_cast<std::int64_t>(address - origin_), {}, &Row::function);
    if (next == rows_.begin()) return std::nullopt;
    const std::uintptr_t start = origin_ + static_cast<std::uintptr_t>(next[-1].function);
    // A description holds its length, a link, the function's start and the function's size.
    const std::uintptr_t field = origin_ + static_cast<std::uintptr_t>(next[-1].description) + 8;
    if (offset_from(field, field) != start && offset_from(0, field) != start) return std::nullopt;
    const AddressRange function{start, load_bytes(field + 4, 4)};
    return function.contains(address) ? std::optional(function) : std::nullopt;
  }

 private:
  struct Row {
    std::int32_t function;
    std::int32_t description;
  };

  std::uintptr_t origin_ = 0;
  std::span<const Row> rows_;
};

bool names_memory(std::uint8_t mod_rm) { return mod_rm >> 6U != 3; }

/// Whether these bytes could follow a lock prefix.
bool may_be_lockable(std::span<const std::uint8_t> code) {
  constexpr std::array<std::uint8_t, 7> prefixes{0x2E, 0x3E, 0x64, 0x66, 0x67, 0xF2, 0xF3};
  constexpr std::array<std::uint8_t, 9> opcodes{0x80, 0x81, 0x83, 0x86, 0x87, 0xF6, 0xF7, 0xFE, 0xFF};
  while (code.size() > 2 && (code[0] >> 4U == 4 || std::ranges::count(prefixes, code[0]) != 0)) code = code.subspan(1);
  if (code.size() < 2) return false;
  if (code[0] == two_byte_opcode) return code[1] >= 0xAB && code[1] <= 0xC7;
  const bool is_arithmetic = code[0] < 0x38 && (code[0] & 6U) == 0;
  return (is_arithmetic || std::ranges::count(opcodes, code[0]) != 0) && names_memory(code[1]);
}

/// The addresses of the bytes that may be part of a site. Most functions have none, and need not be decoded.
std::vector<std::uintptr_t> find_candidates(const CodeSegment& segment) {
  const std::span<const std::uint8_t> code = segment.from(segment.memory().start);
  std::vector<std::uintptr_t> found;
  for (const std::uint8_t sought : {lock_prefix, exchange_byte, exchange_word, system_call_opcode}) {
    for (std::size_t at = 0; at < code.size(); ++at) {
      const auto* const next = static_cast<const std::uint8_t*>(std::memchr(&code[at], sought, code.size() - at));
      if (next == nullptr) break;
      at = static_cast<std::size_t>(next - code.data());
      const bool is_candidate = sought == lock_prefix          ? may_be_lockable(code.subspan(at + 1))
                                : sought == system_call_opcode ? at > 0 && code[at - 1] == two_byte_opcode
                                                               : at + 1 < code.size() && names_memory(code[at + 1]);
      if (is_candidate) found.push_back(segment.memory().start + at);
    }
  }
  std::ranges::sort(found);
  return found;
}

std::optional<TrapKind> trap_kind_of(const ZydisDecodedInstruction& decoded) {
  const ZydisMnemonic name = decoded.mnemonic;
  if (name == ZYDIS_MNEMONIC_SYSCALL) return TrapKind::system_call;
  if (name == ZYDIS_MNEMONIC_XCHG && (decoded.attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0 && decoded.raw.modrm.mod != 3)
    return TrapKind::update;
  if ((decoded.attributes & ZYDIS_ATTRIB_HAS_LOCK) == 0) return std::nullopt;
  const bool compares =
      name == ZYDIS_MNEMONIC_CMPXCHG || name == ZYDIS_MNEMONIC_CMPXCHG8B || name == ZYDIS_MNEMONIC_CMPXCHG16B;
  return compares ? TrapKind::compare_exchange : TrapKind::update;
}

std::vector<TrapSite> sites_in(AddressRange function, const CodeSegment& code) {
  std::vector<TrapSite> sites;
  Instruction next;
  for (std::uintptr_t at = function.start; function.contains(at); at = next.end()) {
    const auto rest = code.from(at).first(function.start + function.size - at);
    if (!next.decode(rest, at, Instruction::Detail::without_operands)) return {};
    const std::optional<TrapKind> kind = trap_kind_of(next.decoded);
    if (!kind || !next.decode(rest, at, Instruction::Detail::with_operands)) continue;
    TrapSite site{at, next.decoded.length, *kind, {}, function};
    for (const ZydisDecodedOperand& operand : std::span(next.operands).first(next.decoded.operand_count_visible)) {
      if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) site.operand = next.memory(operand);
    }
    if ((next.decoded.attributes & ZYDIS_ATTRIB_HAS_SEGMENT_GS) == 0) sites.push_back(site);
  }
  return sites;
}

}  // namespace

CodeSegment::CodeSegment(const dl_phdr_info& module, const ElfW(Phdr) & header, bool is_debugged)
    : memory_{module.dlpi_addr + header.p_vaddr, header.p_filesz} {
  if (!is_debugged) return;
  ElfFile file(*module.dlpi_name == '\0' ? "/proc/self/exe" : module.dlpi_name);
  from_file_ = file.read<std::uint8_t>(header.p_offset, header.p_filesz);
}

std::span<const std::uint8_t> CodeSegment::from(std::uintptr_t address) const {
  const auto* const start =
      from_file_.empty() ? reinterpret_cast<const std::uint8_t*>(memory_.start) : from_file_.data();
  return std::span(start, memory_.size).subspan(address - memory_.start);
}

std::vector<TrapSite> find_sites(const dl_phdr_info& module, const CodeSegment& code) {
  const FunctionTable functions(module);
  std::vector<TrapSite> sites;
  std::uintptr_t decoded_until = 0;
  for (const std::uintptr_t candidate : find_candidates(code)) {
    if (candidate < decoded_until) continue;
    const std::optional<AddressRange> function = functions.function_at(candidate);
    if (!function || function->start < decoded_until) continue;
    decoded_until = function->start + function->size;
    if (code.memory().contains(function->start) && code.memory().contains(decoded_until - 1))
      std::ranges::copy(sites_in(*function, code), std::back_inserter(sites));
  }
  return sites;
}

}  // namespace eggshell::detail::traps
