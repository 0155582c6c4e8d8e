#pragma once

#include <unordered_map>

#include "replay/starvation_watch.hpp"

namespace eggshell::detail {

/// The schedule of a cycle whose rounds differ, because the program's path depends on data such as `rand()`.
///
/// No fixed list of decisions fits such a cycle. Instead the move is a function of the situation: the guessed state,
/// and the task whose turn is due. A token lists the moves in the order in which their situations first came up, and
/// the replay fills the table in again as it meets them. So the token holds no guess, and no address.
class CycleTable {
 public:
  /// The entry for the situation now. It is empty if the situation is new, and the caller then fills it in.
  std::optional<Move>& entry(const Runtime& runtime, const StarvationWatch& watch) {
    return moves_[combine(raw(runtime.calls()->guess()), raw(watch.due().key))];
  }
  /// A choice within a step is no situation of its own. Its answer depends on how many came before.
  std::uint32_t answer(Choice choice) { return static_cast<std::uint32_t>(combine(++choices_, 0) % choice.count); }

 private:
  std::unordered_map<std::uint64_t, std::optional<Move>> moves_;
  std::uint64_t choices_ = 0;
};

}  // namespace eggshell::detail
