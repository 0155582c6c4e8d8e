#pragma once

// What the runtime does for the symmetry reduction: it keeps the groups that a test declares, and it splits the digest
// of a state by the members of those groups.

#include <eggshell/task_group.hpp>
#include <span>
#include <vector>

#include "runtime/lock_word.hpp"

namespace eggshell::detail {

struct SymmetricGroup {
  symmetry kind;
  std::vector<Task*> members;
  /// Other sets of tasks that are numbered like the members, such as a server for each. They are renamed with them.
  std::vector<std::vector<Task*>> companions;
};

/// The symmetric groups of all runs so far. A task is in one at most, and keeps the first that it was declared in.
class DeclaredGroups {
 public:
  /// `others` are the tasks among which companions are looked for.
  void declare(symmetry kind, std::span<Task* const> members, std::span<Task* const> others);
  [[nodiscard]] std::span<const SymmetricGroup> all() const { return groups_; }

  bool has_ended_member = false;

 private:
  [[nodiscard]] bool is_taken(const Task* task) const;

  std::vector<SymmetricGroup> groups_;
};

/// A term of a state's digest, and the component that it belongs to.
struct DigestTerm {
  ComponentId component;
  Digest digest;
};

/// A state's digest is a sum of terms. This keeps a partial sum for each member of a group: the member's place, its
/// queued calls, and the cells whose word bears its tag, such as the locks that it holds. The rest of the digest is the
/// shared component. Any split gives a correct search. This one is chosen so that each component has few values.
class StateComponents {
 public:
  /// Sets the number of components, and the tasks whose tags are recognised.
  void arrange(std::size_t count, std::span<Task* const> tagged) {
    sums_.assign(count, {});
    for (const Task* task : tagged) tags_.emplace_back(lock_word::tag_of(*task), task->component);
  }
  void clear() { std::ranges::fill(sums_, Digest{}); }
  void add(DigestTerm term) { sums_[raw(term.component)] += term.digest; }
  void remove(DigestTerm term) { sums_[raw(term.component)] -= term.digest; }

  [[nodiscard]] ComponentId owner_of(Word word) const {
    const Word tag = lock_word::tag_in(word);
    if (tag == 0) return ComponentId::shared;
    const auto found = std::ranges::find(tags_, tag, &std::pair<Word, ComponentId>::first);
    return found == tags_.end() ? ComponentId::shared : found->second;
  }
  /// By `ComponentId`. The entry of the shared component has no meaning.
  [[nodiscard]] std::span<const Digest> sums() const { return sums_; }

 private:
  std::vector<Digest> sums_;
  std::vector<std::pair<Word, ComponentId>> tags_;
};

}  // namespace eggshell::detail
