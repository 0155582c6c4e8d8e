#include <eggshell/atomic.hpp>
#include <unordered_map>

#include "primitives/waiters.hpp"

namespace eggshell {
namespace detail {
namespace {

std::string text_of(Word word, WordFormat format) {
  switch (format) {
    case WordFormat::boolean: return word != 0 ? "true" : "false";
    case WordFormat::signed_number: return std::to_string(static_cast<std::int64_t>(word));
    case WordFormat::unsigned_number: return std::to_string(word);
    case WordFormat::floating: return std::to_string(std::bit_cast<double>(word));
    case WordFormat::pointer: return word != 0 ? "a pointer" : "null";
    case WordFormat::opaque: break;
  }
  return "a value";
}

struct AtomicCall : PrimitiveCall {
  [[gnu::always_inline]] explicit AtomicCall(const AtomicAccess& given) : PrimitiveCall(given.site), access(given) {
    if (access.cell.run != runtime.stamp()) access.cell.initial = access.initial;
    if (access.order != std::memory_order_seq_cst) runtime.saw(Fact::weak_order);
  }

  [[gnu::always_inline]] Word read(std::memory_order order) const {
    if (races::is_on()) races::read_atomic(self.fences, access.cell, order);
    runtime.note([&](Tracer& /*names*/) { return "it is " + text_of(access.cell.word, access.format); });
    return tell(access.cell.word);
  }

  [[gnu::always_inline]] void write(Word value, races::Writing how) const {
    if (races::is_on()) races::write_atomic(self.fences, access.cell, access.order, how);
    runtime.note([&](Tracer& /*names*/) { return "it becomes " + text_of(value, access.format); });
    runtime.set(access.cell, value);
  }

  const AtomicAccess& access;
};

/// A word is a hash of the bytes that it stands for, so it may outlive its run.
std::unordered_map<Word, std::vector<std::byte>>& wide_values() {
  constexpr std::size_t most_kept = 1U << 16U;
  static std::unordered_map<Word, std::vector<std::byte>> values;
  static RunStamp last_use = RunStamp::none;
  const Runtime* runtime = Runtime::active();
  if (runtime != nullptr && std::exchange(last_use, runtime->stamp()) != runtime->stamp() && values.size() > most_kept)
    values.clear();
  return values;
}

}  // namespace

void start_atomic(Cell& cell, Word initial) {
  Runtime* runtime = Runtime::active();
  if (runtime != nullptr && cell.run == runtime->stamp()) runtime->state().change_cell(cell, initial);
  cell.word = cell.initial = initial;
}

Word atomic_load(const AtomicAccess& access) {
  const AtomicCall call(access);
  call.step(OpKind::load, access.cell, Access::read);
  return call.read(access.order);
}

void atomic_store(const AtomicAccess& access, Word value) {
  const AtomicCall call(access);
  call.step(OpKind::store, access.cell);
  call.write(value, races::Writing::store);
}

Word begin_atomic_update(const AtomicAccess& access) {
  const AtomicCall call(access);
  call.step(OpKind::update, access.cell);
  return call.read(access.order);
}

void end_atomic_update(const AtomicAccess& access, Word value) {
  if (Runtime& runtime = *Runtime::active(); !runtime.is_observed() && !races::is_on())
    return runtime.set(access.cell, value);
  AtomicCall(access).write(value, races::Writing::update);
}

bool atomic_compare_exchange(const AtomicAccess& access, Word& expected, Word desired, Exchange kind,
                             std::memory_order failure) {
  const AtomicCall call(access);
  if (failure != std::memory_order_seq_cst) call.runtime.saw(Fact::weak_order);
  call.step(OpKind::compare_exchange, access.cell, Access::write_if_guard, Guard::equals(expected));
  const bool matches = access.cell.word == expected;
  const bool swaps = matches && !(kind == Exchange::weak && call.misfires());
  expected = call.read(swaps ? access.order : failure);
  if (swaps) {
    call.write(desired, races::Writing::update);
  } else {
    call.runtime.note([&](Tracer& /*names*/) { return matches ? "the swap fails spuriously" : "the swap fails"; });
  }
  return call.tell(swaps);
}

void atomic_wait(const AtomicAccess& access, Word old) {
  const AtomicCall call(access);
  const Digest history = call.self.place.history;
  for (;;) {
    call.runtime.perform({.kind = OpKind::begin_wait,
                          .site = access.site,
                          .cell = &access.cell,
                          .guard = Guard::equals(old),
                          .access = Access::write_if_guard});
    if (access.cell.word != old || call.runtime.is_unwinding()) break;
    sleep_at(call, access.cell, std::nullopt);
    call.self.place.history = history;
  }
  if (races::is_on()) races::read_atomic(call.self.fences, access.cell, access.order);
}

void atomic_notify(const AtomicAccess& access, bool all) {
  const AtomicCall call(access);
  notify(access.cell, all ? Waking::all : Waking::one, access.site);
}

Word word_for_address(std::uintptr_t address) {
  const races::Unseen unseen;
  Runtime* runtime = Runtime::active();
  return runtime == nullptr ? address : runtime->state().addresses.name_of(address, *runtime);
}

std::uintptr_t address_for_word(Word word) {
  const races::Unseen unseen;
  Runtime& runtime = Runtime::require();
  return runtime.state().addresses.address_of(word, runtime);
}

Word word_for_bytes(std::span<const std::byte> bytes) {
  const races::Unseen unseen;
  StateWriter out;
  out.bytes(bytes);
  return wide_values().try_emplace(out.finish().low, bytes.begin(), bytes.end()).first->first;
}

void bytes_for_word(Word word, std::span<std::byte> bytes) {
  const races::Unseen unseen;
  std::ranges::copy(wide_values().at(word), bytes.begin());
}

}  // namespace detail

void atomic_thread_fence(std::memory_order order) noexcept {
  const detail::PrimitiveCall call({});
  if (detail::races::is_on()) detail::races::fence(call.self.fences, order);
}

}  // namespace eggshell
