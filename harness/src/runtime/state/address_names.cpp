#include "runtime/state/address_names.hpp"

#include <algorithm>

#include "runtime/runtime.hpp"

// The end of the program's static data.
extern "C" char _end;

namespace eggshell::detail {
namespace {

/// Where no loop head tells us what a task has forgotten, it is taken to have only its latest addresses.
constexpr std::size_t most_untracked_copies = 128;

}  // namespace

Word fixed_name_of(std::uintptr_t address, std::span<Task* const> tasks) {
  for (const Task* task : tasks) {
    if (const std::optional<std::size_t> depth = task->fiber->depth_of(address)) return combine(raw(task->key), *depth);
  }
  return address < reinterpret_cast<std::uintptr_t>(&_end) ? address : 0;
}

void AddressNames::clear() {
  older_cells.clear();
  if (!std::exchange(is_in_use_, false)) return;
  names_.clear();
  addresses_.clear();
  for (std::vector<Copy>& copies : copies_) copies.clear();
}

// A task that goes back to an earlier place has forgotten the addresses that it has met since.
std::vector<AddressNames::Copy>& AddressNames::copies_of(const Task& task, Runtime& runtime) {
  if (copies_.size() <= raw(task.id)) copies_.resize(raw(task.id) + 1);
  std::vector<Copy>& copies = copies_[raw(task.id)];
  if (runtime.state().is_on() && copies.size() > task.place.loop.addresses)
    copies.erase(copies.begin() + task.place.loop.addresses, copies.end());
  return copies;
}

void AddressNames::remember(Copy copy, Runtime& runtime) {
  is_in_use_ = true;
  Task& task = runtime.current();
  std::vector<Copy>& copies = copies_of(task, runtime);
  // A loaded pointer may be compared with any that the task has, and a handed one with what the atomic holds.
  const auto may_be_confused = [&](const Copy& old) {
    return old.is_stale && (copy.was_loaded ? old.was_loaded : old.address == copy.address);
  };
  if (runtime.is_exploring() && std::ranges::any_of(copies, may_be_confused)) runtime.saw(Fact::reused_address);
  if (!runtime.state().is_on() && copies.size() >= most_untracked_copies)
    copies.erase(copies.begin(), copies.begin() + most_untracked_copies / 2);
  copies.push_back(copy);
  if (runtime.state().is_on()) task.place.loop.addresses = static_cast<std::uint32_t>(copies.size());
}

Word AddressNames::name_of(std::uintptr_t address, Runtime& runtime) {
  if (address == 0 || !runtime.in_task()) return address;
  Word word = address;
  if (runtime.state().is_on() || !names_.empty()) {
    Name& name = names_[address];
    if (name.word == 0) addresses_[name.word = new_name(address, runtime)] = address;
    word = name.word;
    // The name depends on which blocks were alive just now, and the task keeps it while it is parked.
    runtime.state().learn(runtime.current(), word);
  }
  remember({.address = address, .was_loaded = false}, runtime);
  return word;
}

std::uintptr_t AddressNames::address_of(Word name, Runtime& runtime) {
  const auto known = addresses_.find(name);
  const std::uintptr_t address = known != addresses_.end() ? known->second : name;
  if (address != 0 && runtime.in_task()) remember({.address = address, .was_loaded = true}, runtime);
  return address;
}

// A heap block is named after the place of the task that first hands it to an atomic. Each round of a loop proposes the
// same name, so this tries a fixed sequence of names until it finds one that is unused or can be taken back.
Word AddressNames::new_name(std::uintptr_t address, Runtime& runtime) {
  Word word = fixed_name_of(address, runtime.live_tasks());
  if (word != 0) return word;
  for (word = runtime.state().provenance(runtime.current());; word = combine(word, 0)) {
    const auto holder = addresses_.find(word);
    if (holder == addresses_.end()) return word;
    Name& old = names_.at(holder->second);
    if (old.is_freed && runtime.state().is_on() && !is_referred_to(holder->second, word, runtime))
      return std::exchange(old.word, 0);
  }
}

bool AddressNames::is_referred_to(std::uintptr_t address, Word name, Runtime& runtime) {
  const auto has_copy = [&](const Task* task) {
    return std::ranges::count(copies_of(*task, runtime), address, &Copy::address) != 0;
  };
  // An extent of this size may also be a watched object, whose first word is then no less readable.
  const auto is_holding_cell = [&](Extent memory) {
    return memory.size() == sizeof(Cell) &&
           std::ranges::equal(memory.first(sizeof name), std::as_bytes(std::span(&name, 1)));
  };
  return std::ranges::any_of(runtime.live_tasks(), has_copy) ||
         std::ranges::any_of(runtime.state().declared_memory(), is_holding_cell) ||
         std::ranges::count(older_cells, name, &Cell::word) != 0;
}

bool AddressNames::note_free(AddressRange block, Runtime& runtime) {
  if (!is_in_use_) return false;
  bool is_known = false;
  for (const Task* task : runtime.live_tasks()) {
    for (Copy& copy : copies_of(*task, runtime)) {
      if (!block.contains(copy.address)) continue;
      is_known = true;
      copy.is_stale = task != &runtime.current();
    }
  }
  for (auto each = names_.lower_bound(block.start); each != names_.end() && block.contains(each->first); ++each) {
    each->second.is_freed = true;
    is_known = is_known || is_referred_to(each->first, each->second.word, runtime);
  }
  return is_known;
}

void AddressNames::forget(AddressRange block) {
  for (auto each = names_.lower_bound(block.start); each != names_.end() && block.contains(each->first);) {
    addresses_.erase(each->second.word);
    each = names_.erase(each);
  }
}

}  // namespace eggshell::detail
