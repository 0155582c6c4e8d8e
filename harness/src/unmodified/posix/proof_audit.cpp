#include "unmodified/posix/proof_audit.hpp"

#include "runtime/happens_before.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/process.hpp"
#include "unmodified/posix/unseen.hpp"

namespace eggshell::detail::posix {
namespace {

/// Once this many blocks have been freed, any value that could be an address is taken for one of them.
constexpr std::size_t most_audited_blocks = 4096;

bool is_audited_task() {
  const Runtime* runtime = Runtime::active();
  return is_provable() && runtime != nullptr && runtime->in_task() && Process::get().threads().size() > 1;
}

[[gnu::always_inline]] inline bool is_audited() { return tsan::own_order != nullptr && is_audited_task(); }

std::uint32_t running_birth() { return Runtime::active()->current().birth; }
const VectorClock& running_clock() { return tsan::own_order->clock_of(running_birth()); }

Epoch present_epoch() { return {running_birth(), running_clock()[running_birth()]}; }

void require_order_after(Epoch earlier) {
  if (!running_clock().covers(earlier)) note_unseen(Unseen::unordered_init);
}

}  // namespace

void ProofAudit::begin_thread(const Task& task) {
  if (task.depth == 0) {
    primitives_.clear();
    freed_.clear();
  }
  const std::span<std::byte> stack = task.fiber->stack();
  forget({address_of(stack.data()), stack.size()});
}

void ProofAudit::forget(AddressRange memory) {
  if (primitives_.empty()) return;
  primitives_.erase(primitives_.lower_bound(memory.start), primitives_.lower_bound(memory.start + memory.size));
}

void ProofAudit::note_init(std::uintptr_t primitive) {
  if (!is_audited()) return;
  const tsan::IgnoreScope ignored;
  History& history = primitives_[primitive];
  require_order_after(history.init);
  std::ranges::for_each(history.last_uses, require_order_after);
  history = {present_epoch(), {}};
}

void ProofAudit::note_use(std::uintptr_t primitive) {
  if (!is_audited()) return;
  const tsan::IgnoreScope ignored;
  History& history = primitives_[primitive];
  require_order_after(history.init);
  const auto own = std::ranges::find(history.last_uses, running_birth(), &Epoch::task);
  (own != history.last_uses.end() ? *own : history.last_uses.emplace_back()) = present_epoch();
}

void ProofAudit::note_free(AddressRange block) {
  if (!is_audited()) return;
  const tsan::IgnoreScope ignored;
  forget(block);
  if (freed_.size() < most_audited_blocks) freed_.push_back({block, running_birth()});
}

void ProofAudit::note_expected(Word value) const {
  // A pointer may carry a tag in its upper bits.
  constexpr Word address_bits = (Word{1} << 47U) - 1;
  constexpr Word lowest_heap_address = Word{1} << 22U;
  const Word address = value & address_bits;
  if (address < lowest_heap_address || !is_audited() || Runtime::active()->has_seen(Fact::reused_address)) return;
  const auto is_stale = [&](const FreedBlock& each) {
    return each.memory.contains(address) && each.birth != running_birth();
  };
  if (freed_.size() == most_audited_blocks || std::ranges::any_of(freed_, is_stale))
    Runtime::active()->saw(Fact::reused_address);
}

}  // namespace eggshell::detail::posix
