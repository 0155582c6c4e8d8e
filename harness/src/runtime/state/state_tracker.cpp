#include "runtime/state/state_tracker.hpp"

#include <algorithm>

#include "runtime/detectors/observer.hpp"

namespace eggshell::detail {

void StateTracker::reset(bool on, StateComponents* components) {
  on_ = on;
  components_ = components;
  if (is_split()) components_->clear();
  sum_ = {};
  dirty_tasks_.clear();
  dirty_parts_.clear();
  watched_.clear();
  addresses.clear();
  unowned.clear();
  declared_memory_.clear();
  if (!claimed_keys_.empty()) claimed_keys_.clear();
}

// Each round of a loop makes the same keys again, and an object from an earlier round may still hold one.
Key StateTracker::claim_key(Key wanted) {
  while (!claimed_keys_.insert(wanted).second) wanted = Key{combine(raw(wanted), 0)};
  return wanted;
}

void StateTracker::release_key(Key key) {
  if (!claimed_keys_.empty()) claimed_keys_.erase(key);
}

void StateTracker::remove_cell(const Cell& cell, Key key, Word word, Word initial) {
  if (!on_) return;
  const Digest term = cell_digest(key, word);
  sum_ -= term;
  if (is_split()) components_->remove(owned_part(term, key, word, initial));
  release_key(key);
  undeclare(std::as_bytes(std::span(&cell, 1)));
}

// The shared component keeps the term of a zero word, so that it is the same whoever holds the cell. The exception is a
// cell that began with a tag, whose whole life is that task's affair.
DigestTerm StateTracker::owned_part(Digest term, Key key, Word word, Word initial) const {
  const ComponentId owner = components_->owner_of(word);
  if (owner != ComponentId::shared && components_->owner_of(initial) == ComponentId::shared)
    term -= cell_digest(key, 0);
  return {owner, term};
}

void StateTracker::change_owner(const Cell& cell, Word word, Digest before, Digest after) {
  if (cell.initial == 0 && (cell.word == 0 || word == 0)) {
    after -= before;
    return components_->add({components_->owner_of(cell.word | word), after});
  }
  components_->remove(owned_part(before, cell.key, cell.word, cell.initial));
  components_->add(owned_part(after, cell.key, word, cell.initial));
}

void StateTracker::undeclare(Extent memory) {
  const auto found = std::find_if(declared_memory_.rbegin(), declared_memory_.rend(), [&](Extent each) {
    return each.data() == memory.data() && each.size() == memory.size();
  });
  if (found != declared_memory_.rend()) declared_memory_.erase(std::next(found).base());
}

void StateTracker::remove_part(StatePart& part) {
  if (!on_) return;
  replace_term(part.counted_in_, part.contribution_, {});
  std::erase(dirty_parts_, &part);
}

void StateTracker::record_operation(Task& task, const Operation& operation) {
  const Site& site = operation.site;
  const std::uint64_t where =
      (std::uint64_t{site.line()} << 32U) | (std::uint64_t{site.column()} << 8U) | raw(operation.kind);
  const Key object = operation.cell == nullptr ? Key::none : operation.cell->key;
  task.place.history = fold(task.place.history, where ^ raw(object));
  task.call_site = never_spins(operation.kind) ? 0 : (where ^ raw(object)) | Word{1} << 63U;
  touch(task);
}

// The task's own code may copy any watched data, so the data's present value joins its place.
void StateTracker::remember_watched(Task& task) const {
  if (task.memory == Memory::probed && probed_slice && task.place.sights++ % probe_slices != *probed_slice) return;
  Digest& memory = task.memory == Memory::kept ? task.place.kept : task.place.probe;
  memory = fold(memory, watched_digest());
}

LoopHead StateTracker::enter_loop(Task& task) {
  task.reuses_keys = true;
  task.place.loop.first_visit = task.place.loop.visits;
  task.place.loop.has_repeated = false;
  return {task.place, task.next_turn, task.keys_made};
}

void StateTracker::return_to(const LoopHead& head, Task& task, const Declared& carried) {
  task.next_turn = head.next_turn;
  task.spurious_failures = 0;
  task.spin_detector.refresh();
  if (!on_) return;
  task.place = head.place;
  task.keys_made = head.keys_made;
  StateWriter out;
  out.counts_owners = true;
  const auto write_own = [&](StateWriter& writer) {
    carried.write(writer);
    if (task.private_data != nullptr) task.private_data->write(writer);
    for (const auto& local : task.locals) local->write(writer);
  };
  write_own(out);
  if (!out.empty()) learn(task, out.finish());
  if (out.has_links()) [[unlikely]] {
    // A carried pointer or view may lead into watched data.
    out.refer_to_shared_objects();
    learn(task, out.locate([&](StateWriter& writer) {
      for (const Watched& one : watched_) one.values->write(writer);
      write_own(writer);
    }));
  }
  resume(task);
}

void StateTracker::watch(const Declared& values, std::span<const Extent> memory, Task& watcher) {
  if (!on_) return;
  declared_memory_.insert(declared_memory_.end(), memory.begin(), memory.end());
  // Shared objects are numbered as they are met, so the order must not depend on which task began to watch first.
  const Key key = make_key(watcher);
  watched_.insert(std::ranges::upper_bound(watched_, key, {}, &Watched::key), {&values, key});
  resume(watcher);
}

void StateTracker::unwatch(const Declared& values, std::span<const Extent> memory) {
  const auto found = std::ranges::find(watched_, &values, &Watched::values);
  if (found == watched_.end()) return;
  release_key(found->key);
  for (const Extent each : memory) undeclare(each);
  watched_.erase(found);
}

Digest StateTracker::watched_digest() const {
  Digest sum;
  if (watched_.empty()) return sum;
  // One writer serves all, so that an object which two watches share is known to be one.
  StateWriter out;
  out.counts_owners = true;
  for (const Watched& one : watched_) {
    out.restart();
    one.values->write(out);
    sum += seal(fold(out.finish(), raw(one.key)));
  }
  if (out.has_links()) [[unlikely]] {
    sum += out.locate([&](StateWriter& writer) {
      for (const Watched& one : watched_) one.values->write(writer);
    });
  }
  return sum;
}

Word StateTracker::provenance(Task& task) {
  if (!on_) return 1;
  // The value may be a copy of watched data, and no probe could follow it into another task.
  if (!watched_.empty() && std::exchange(task.memory, Memory::kept) != Memory::kept) has_grown = true;
  return combine(combine(task.place.history.low + task.place.kept.low, raw(task.key)), task.place.history.high) | 1U;
}

// A task that has ended and is not yet joined counts only as having ended, whatever it saw on the way.
Digest StateTracker::task_digest(const Task& task) {
  if (!task.in_use) return {};
  if (task.ended.word != 0) return seal(Digest{raw(task.key), 3});
  Digest digest = task.place.history;
  digest += task.place.kept;
  std::uint64_t flags =
      task.spurious_failures * 16U + (task.is_asleep ? 8U : 0U) + raw(task.pace) * 2U + (task.running_on ? 1U : 0U);
  flags += static_cast<std::uint64_t>(task.priority) << 32U;
  for (const AbortScope* scope = task.scope; scope != nullptr; scope = scope->outer) {
    flags = combine(flags, scope->outcome + (scope->expired ? 1U : 2U));
  }
  for (const Mark& mark : task.marks) flags = combine(flags, raw(Observer::key_of(mark)));
  return seal(fold(digest, raw(task.key) + flags));
}

Digest StateTracker::digest() {
  for (Task* task : dirty_tasks_) {
    const Digest term = task_digest(*task);
    replace_term(task->component, std::exchange(task->contribution, term), term);
    task->dirty = false;
  }
  dirty_tasks_.clear();
  for (StatePart* part : dirty_parts_) {
    replace_term(part->counted_in_, part->contribution_, {});
    part->contribution_ = part->digest();
    if (is_split()) part->counted_in_ = part->component();
    replace_term(part->counted_in_, {}, part->contribution_);
    part->dirty_ = false;
  }
  dirty_parts_.clear();
  Digest total = sum_;
  total += watched_digest();
  return total;
}

Digest StateTracker::probe_digest(std::span<Task* const> tasks) {
  Digest sum;
  for (const Task* task : tasks) {
    if (task->place.probe != Digest{}) sum += seal(fold(task->place.probe, raw(task->key)));
  }
  return sum;
}

}  // namespace eggshell::detail
