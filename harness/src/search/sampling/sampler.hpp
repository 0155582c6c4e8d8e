#pragma once

// The sampling searches, which make many independent random runs. They can find a failure, but never prove that there
// is none. Each sampler has a file of its own (random.cpp, pct.cpp, pos.cpp, urw.cpp) and a row in searches.cpp.
// sampling.hpp has the loop that drives them, and profile.hpp measures the test for those that need estimates.
//
// Invariant: run number i depends only on the seed and on i, whichever worker makes it. A sampler must therefore draw
// only from `random_`, and must reset its own state in `begin_run`.
//
// Read this file first, and then pos.cpp, which is a short example to copy.

#include <eggshell/options.hpp>

#include "base/generator.hpp"
#include "search/sampling/profile.hpp"

namespace eggshell::detail {

/// A strategy whose decisions in a run depend only on the generator and the profile that it is given. A sampler must
/// implement `pick`, and can leave `choose` as it is.
class Sampler : public Strategy {
 public:
  /// Called before each run. The profile must outlive the run.
  void prepare(Generator generator, const Profile& profile) {
    random_ = generator;
    profile_ = &profile;
    stale_one_in_ = 0;
  }
  /// If any sampler of a mix says so, the first runs of the search are random walks that fill in the profile.
  [[nodiscard]] virtual bool needs_profile() const { return true; }

  /// Whether it reads the tasks' spin detectors. If not, short runs can be made with spin detection off.
  [[nodiscard]] virtual bool heeds_spins() const { return true; }

  /// A uniform answer, except that a rare event such as a spurious wake-up is made less likely.
  std::optional<std::uint32_t> choose(Choice choice) override {
    constexpr unsigned rarity = 4;
    if (choice.stores != nullptr) return choice.stores->follows_weak_order() ? choose_store(choice.count) : 0;
    return choice.rare && random_.below(rarity) != 0 ? 0 : random_.below(choice.count);
  }

 protected:
  Generator random_;
  const Profile* profile_ = nullptr;

 private:
  /// Short programs fail soonest if half of their accesses are stale, and long ones need calmer runs too. So each run
  /// draws its rate. Half of the stale answers are the oldest store, which is where most bugs of ordering show.
  std::uint32_t choose_store(std::uint32_t count) {
    constexpr std::array<std::uint32_t, 6> rates{2, 2, 2, 4, 16, 256};
    if (stale_one_in_ == 0) stale_one_in_ = rates[random_.below(rates.size())];
    if (random_.below(stale_one_in_) != 0) return 0;
    return count == 2 || random_.below(2U) == 0 ? count - 1 : 1 + random_.below(count - 1);
  }

  std::uint32_t stale_one_in_ = 0;  ///< Zero until this run needs it.
};

/// Whether two operations use the same cell, and at least one of them may write it.
inline bool conflict(const Operation& one, const Operation& other) {
  return one.cell != nullptr && one.cell == other.cell && (one.access != Access::read || other.access != Access::read);
}

/// A priority for each way in which each task can move. It is drawn when it is first needed.
class Priorities {
 public:
  static constexpr std::uint64_t undrawn = 0;
  /// Drawn priorities lie above this.
  static constexpr std::uint64_t floor = std::uint64_t{1} << 32U;

  void clear() { values_.clear(); }

  std::uint64_t& of(Move move) {
    constexpr std::size_t kinds = raw(MoveKind::choice);
    const std::size_t index = raw(move.task->id) * kinds + raw(move.kind);
    if (index >= values_.size()) values_.resize(index + kinds * 8, undrawn);
    return values_[index];
  }

  /// The index of the move with the highest priority among those that `allowed` accepts, or `moves.size()` if there is
  /// none.
  template <class Allowed>
  std::size_t highest(std::span<const Move> moves, Generator& random, const Allowed& allowed) {
    std::size_t best = moves.size();
    std::uint64_t most = undrawn;
    for (std::size_t index = 0; index < moves.size(); ++index) {
      if (!allowed(moves[index])) continue;
      std::uint64_t& priority = of(moves[index]);
      if (priority == undrawn) priority = random.next() | floor;
      if (priority > most) std::tie(best, most) = std::pair(index, priority);
    }
    return best;
  }
  std::size_t highest(std::span<const Move> moves, Generator& random) {
    return highest(moves, random, [](Move /*move*/) { return true; });
  }

 private:
  std::vector<std::uint64_t> values_;
};

using MakeSampler = std::unique_ptr<Sampler> (*)();

/// The factory of a sampler, or null for a search that is not one.
MakeSampler sampler_of(search which);

}  // namespace eggshell::detail
