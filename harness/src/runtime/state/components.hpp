#pragma once

// What the runtime does for the symmetry reduction: it keeps the groups that a test declares, and it splits the digest
// of a state by the members of those groups.

#include <array>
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
  void arrange(std::size_t count, std::span<Task* const> tagged);
  void clear();
  void add(DigestTerm term) {
    if (term.component == ComponentId::shared) return;
    values_[raw(term.component)] += term.digest;
    members_total_ += term.digest;
  }
  void remove(DigestTerm term) {
    Digest negative;
    negative -= term.digest;
    add({term.component, negative});
  }

  [[nodiscard]] ComponentId owner_of(Word word) const {
    const Word tag = lock_word::tag_in(word);
    std::size_t at = place_of(tag);
    while (tags_[at].first != tag && tags_[at].first != 0) at = (at + 1) % tags_.size();
    return tags_[at].second;
  }
  /// The value of each component, in a state whose whole digest is `total`. No two components have the same value.
  std::span<const Digest> values(Digest total) {
    total -= members_total_;
    values_.front() = total;
    return values_;
  }

 private:
  static constexpr std::size_t most_tags = 512;
  static std::size_t place_of(Word tag) { return (tag >> 32U) % (most_tags * 2); }

  std::vector<Digest> values_;
  Digest members_total_;
  std::array<std::pair<Word, ComponentId>, most_tags * 2> tags_{};  ///< An open-addressing hash table.
};

}  // namespace eggshell::detail
