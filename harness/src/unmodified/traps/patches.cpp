#include "unmodified/traps/patches.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <set>

namespace eggshell::detail::traps {
namespace {

constexpr std::size_t code_page = 4096;
constexpr std::size_t jump_length = 5;
constexpr std::size_t longest_stub = 160;
constexpr std::uint8_t breakpoint_opcode = 0xCC;
constexpr std::uint8_t jump_opcode = 0xE9;

bool protect_code(AddressRange code, int protection) {
  const std::uintptr_t start = code.start / code_page * code_page;
  return mprotect(reinterpret_cast<void*>(start), code.start + code.size - start, protection) == 0;
}

void overwrite_code(std::uintptr_t start, std::span<const std::uint8_t> bytes) {
  const AddressRange range{start, bytes.size()};
  if (!protect_code(range, PROT_READ | PROT_WRITE | PROT_EXEC)) return;
  std::ranges::copy(bytes, reinterpret_cast<std::uint8_t*>(start));
  protect_code(range, PROT_READ | PROT_EXEC);
}

/// Maps memory within reach of a 32-bit displacement. It lies below the code, since the heap grows above an executable.
std::optional<AddressRange> map_near(AddressRange code, std::size_t size) {
  constexpr std::size_t stride = std::size_t{1} << 18U;
  constexpr std::size_t reach = std::size_t{1} << 30U;
  for (std::size_t distance = size + stride; distance < std::min(reach, code.start); distance += stride) {
    auto* const wanted = reinterpret_cast<std::byte*>((code.start - distance) / code_page * code_page);
    const auto* const got = static_cast<std::byte*>(
        mmap(wanted, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0));
    if (got == wanted) return AddressRange{reinterpret_cast<std::uintptr_t>(got), size};
  }
  return std::nullopt;
}

/// Writes machine code that is to run at a given address.
class Assembler {
 public:
  explicit Assembler(std::uintptr_t start) : start_(start) {}

  [[nodiscard]] const std::vector<std::uint8_t>& bytes() const { return bytes_; }

  void jump(std::uintptr_t target) {
    emit({jump_opcode});
    emit_distance(target);
  }

  /// `entry` is the address of a word that points to the trampoline.
  void enter_trampoline(std::uintptr_t entry, PatchId patch, TrapReason reason, std::uintptr_t caller) {
    emit({0x48, 0x8D, 0x64, 0x24, 0x80});  // lea -128(%rsp), %rsp
    push(caller);
    push(static_cast<std::uint64_t>(reason) << 32U | static_cast<std::uint32_t>(patch));
    emit({0xFF, 0x15});  // call *entry(%rip)
    emit_distance(entry);
  }

  /// Copies an instruction, so that it refers to the same addresses. The only branch that it takes is a conditional
  /// jump.
  void relocate(const Instruction& instruction, std::span<const std::uint8_t> code) {
    const ZydisDecodedInstruction& decoded = instruction.decoded;
    if (const std::optional<std::uintptr_t> target = instruction.target()) {
      emit({0x0F, static_cast<std::uint8_t>(0x80U | (decoded.opcode & 0x0FU))});
      return emit_distance(*target);
    }
    const std::uint64_t moved_by = start_ + bytes_.size() - instruction.address;
    const bool is_relative = (decoded.attributes & ZYDIS_ATTRIB_IS_RELATIVE) != 0;
    const auto head = code.first(is_relative ? decoded.raw.disp.offset : decoded.length);
    bytes_.insert(bytes_.end(), head.begin(), head.end());
    if (!is_relative) return;
    emit_low_half(static_cast<std::uint64_t>(decoded.raw.disp.value) - moved_by);
    const auto tail = code.first(decoded.length).subspan(head.size() + 4);
    bytes_.insert(bytes_.end(), tail.begin(), tail.end());
  }

 private:
  void emit(std::initializer_list<std::uint8_t> more) { bytes_.insert(bytes_.end(), more); }
  void emit_low_half(std::uint64_t value) {
    for (unsigned shift = 0; shift < 32; shift += 8) bytes_.push_back(static_cast<std::uint8_t>(value >> shift));
  }
  void emit_distance(std::uintptr_t target) { emit_low_half(target - (start_ + bytes_.size() + 4)); }
  void push(std::uint64_t value) {
    emit({0x68});  // push $low
    emit_low_half(value);
    emit({0xC7, 0x44, 0x24, 0x04});  // movl $high, 4(%rsp)
    emit_low_half(value >> 32U);
  }

  std::uintptr_t start_;
  std::vector<std::uint8_t> bytes_;
};

bool is_relocatable(const Instruction& instruction) {
  const ZydisDecodedInstruction& decoded = instruction.decoded;
  switch (decoded.meta.category) {
    case ZYDIS_CATEGORY_COND_BR: return decoded.opcode >> 4U == 7 || decoded.opcode >> 4U == 8;
    case ZYDIS_CATEGORY_CALL:
    case ZYDIS_CATEGORY_UNCOND_BR:
    case ZYDIS_CATEGORY_CET: return false;
    default: return !instruction.target();
  }
}

/// The site with enough of its neighbours for a jump, or else the site alone. It lies within `free`. No direct jump of
/// the function leads into it, and the debugger has no breakpoint in it. Earlier neighbours are preferred, because they
/// tend to be on the same line, where no breakpoint will be set later.
AddressRange with_neighbours(const TrapSite& site, const CodeSegment& code, AddressRange free) {
  std::set<std::uintptr_t> entries;
  std::vector<std::uintptr_t> starts;
  std::set<std::uintptr_t> fixed;
  Instruction next;
  for (std::uintptr_t at = site.function.start; site.function.contains(at); at = next.end()) {
    if (!next.decode(code.from(at), at, Instruction::Detail::without_operands)) break;
    starts.push_back(at);
    if (const auto target = next.target()) entries.insert(*target);
    if (next.decoded.meta.category == ZYDIS_CATEGORY_RET) entries.insert(next.end());
    if (!is_relocatable(next) || !free.contains(at) || load_bytes(at, 1) != code.from(at).front()) fixed.insert(at);
  }
  starts.push_back(site.function.start + site.function.size);
  for (auto first = std::ranges::lower_bound(starts, site.address - jump_length); *first <= site.address; ++first) {
    const auto end = std::ranges::lower_bound(starts, std::max(*first + jump_length, site.address + site.length));
    if (end != starts.end() && entries.upper_bound(*first) == entries.lower_bound(*end) &&
        fixed.lower_bound(*first) == fixed.lower_bound(*end))
      return {*first, *end - *first};
  }
  return {site.address, site.length};
}

struct StubPlan {
  PatchId patch;
  AddressRange moved;
  std::uintptr_t stub;
  std::uintptr_t trampoline_pointer;
};

void write_stub(const TrapSite& site, const CodeSegment& code, const StubPlan& plan) {
  Assembler stub(plan.stub);
  Instruction next;
  for (std::uintptr_t at = plan.moved.start; plan.moved.contains(at); at = next.end()) {
    std::ignore = next.decode(code.from(at), at, Instruction::Detail::without_operands);
    const bool is_site = at == site.address;
    if (is_site) stub.enter_trampoline(plan.trampoline_pointer, plan.patch, TrapReason::before_instruction, at + 1);
    stub.relocate(next, code.from(at));
    if (is_site && site.kind != TrapKind::system_call)
      stub.enter_trampoline(plan.trampoline_pointer, plan.patch, TrapReason::after_instruction, at + 1);
  }
  stub.jump(plan.moved.start + plan.moved.size);
  std::ranges::copy(stub.bytes(), reinterpret_cast<std::uint8_t*>(plan.stub));
}

}  // namespace

bool Patches::add(const CodeSegment& code, std::span<const TrapSite> sites, bool is_debugged) {
  if (sites.empty()) return true;
  const std::optional<AddressRange> stubs = map_near(code.memory(), (sites.size() + 1) * longest_stub);
  if (!stubs) return false;
  *reinterpret_cast<void (**)()>(stubs->start) = &eggshell_trampoline;
  std::vector<Patch> added;
  std::uintptr_t taken_until = code.memory().start;
  for (std::size_t index = 0; index < sites.size(); ++index) {
    const TrapSite& site = sites[index];
    AddressRange moved{site.address, site.length};
    if (is_debugged && moved.size < jump_length) {
      const std::uintptr_t limit = index + 1 < sites.size() ? sites[index + 1].address : ~std::uintptr_t{0};
      moved = with_neighbours(site, code, {taken_until, limit - taken_until});
    }
    taken_until = moved.start + moved.size;
    const std::uintptr_t stub = stubs->start + (index + 1) * longest_stub;
    write_stub(site, code, {static_cast<PatchId>(patches_.size() + index), moved, stub, stubs->start});
    Assembler jump(moved.start);
    jump.jump(stub);
    const std::vector<std::uint8_t> replacement =
        moved.size < jump_length ? std::vector{breakpoint_opcode} : jump.bytes();
    const auto original = code.from(moved.start).first(replacement.size());
    added.push_back({site, moved.start, stub, {original.begin(), original.end()}, replacement});
  }
  if (!protect_code(*stubs, PROT_READ | PROT_EXEC) || !protect_code(code.memory(), PROT_READ | PROT_WRITE | PROT_EXEC))
    return false;
  for (Patch& patch : added) {
    std::ranges::copy(patch.replacement, reinterpret_cast<std::uint8_t*>(patch.start));
    if (patch.replacement.size() < jump_length) breakpoints_.emplace_back(patch.start, patch.stub);
    patches_.push_back(std::move(patch));
  }
  std::ranges::sort(breakpoints_);
  return protect_code(code.memory(), PROT_READ | PROT_EXEC);
}

std::optional<std::uintptr_t> Patches::stub_for(std::uintptr_t breakpoint) const {
  const auto found = std::ranges::lower_bound(breakpoints_, std::pair(breakpoint, std::uintptr_t{0}));
  return found != breakpoints_.end() && found->first == breakpoint ? std::optional(found->second) : std::nullopt;
}

void Patches::suspend(PatchId patch) {
  const Patch& known = patches_[static_cast<std::size_t>(patch)];
  overwrite_code(known.start, known.original);
  suspended_.push_back(patch);
}

void Patches::resume_all() {
  for (const PatchId patch : suspended_) {
    const Patch& known = patches_[static_cast<std::size_t>(patch)];
    overwrite_code(known.start, known.replacement);
  }
  suspended_.clear();
}

}  // namespace eggshell::detail::traps
