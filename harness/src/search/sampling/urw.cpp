// The selectively uniform random walk: Zhao, Wolff, Mathur and Roychoudhury, "Selectively uniform concurrency testing"
// (ASPLOS 2025). Some steps are of interest. Which task makes the next of them is drawn in proportion to how many each
// has left, which makes every order of them equally likely, and other tasks are held at theirs. All other steps go by
// random priority.
//
// Departures: each run draws the object of interest anew, in proportion to its use in the profile, and one run in
// eight is interested in every step. A task that has not been started can be drawn, so its parent needs no weight.
// When only held or spinning tasks can move, the draw is made again among the held.

#include "search/sampling/sampler.hpp"

namespace eggshell::detail {
namespace {

class Urw final : public Sampler {
 public:
  void begin_run() override {
    constexpr unsigned runs_for_each_unselective = 8;
    priorities_.clear();
    const auto objects = profile_->shared_objects();
    const bool selective = !objects.empty() && random_.below(runs_for_each_unselective) != 0;
    const Profile::Object* object =
        selective ? &objects[draw(objects, [](const Profile::Object& each) { return each.total; })] : nullptr;
    object_ = selective ? std::optional(object->key) : std::nullopt;
    const Profile::Uses& uses = selective ? object->uses : profile_->steps_by_task();
    left_.assign(uses.begin(), uses.end());
    draw_next_task();
  }

  Pick pick(std::span<const Move> moves) override {
    // A task is held if its next step is of interest and another task has been drawn to make the next such step.
    const auto is_held = [&](Move move) {
      return is_of_interest(move) && next_ != Key::none && move.task->key != next_;
    };
    std::size_t picked = priorities_.highest(
        moves, random_, [&](Move move) { return !is_held(move) && !move.task->spin_detector.is_spinning(); });
    if (picked == moves.size())
      picked = draw(moves, [&](Move move) { return is_held(move) ? std::max(left_of(*move.task), 1U) : 1U; });

    priorities_.of(moves[picked]) = Priorities::undrawn;
    if (is_of_interest(moves[picked])) {
      if (std::uint32_t& left = left_of(*moves[picked].task); left != 0) --left;
      draw_next_task();
    }
    return picked;
  }

 private:
  [[nodiscard]] bool is_of_interest(Move move) const { return !object_ || Profile::object_of(move) == *object_; }

  std::uint32_t& left_of(const Task& task) {
    const auto found = std::ranges::lower_bound(left_, task.key, {}, &std::pair<Key, std::uint32_t>::first);
    return found != left_.end() && found->first == task.key ? found->second : none_left_;
  }

  /// Draws the index of an item, with a probability in proportion to its weight. If all weights are zero, it returns
  /// the number of items.
  template <class Items, class Weight>
  std::size_t draw(const Items& items, const Weight& weight) {
    std::uint64_t total = 0;
    for (const auto& item : items) total += weight(item);
    std::size_t index = 0;
    for (std::uint64_t mark = random_.below(total); index < items.size() && mark >= weight(items[index]); ++index)
      mark -= weight(items[index]);
    return index;
  }

  void draw_next_task() {
    const std::size_t index = draw(left_, [](const auto& entry) { return entry.second; });
    next_ = index < left_.size() ? left_[index].first : Key::none;
  }

  Priorities priorities_;
  std::optional<Key> object_;
  std::vector<std::pair<Key, std::uint32_t>>
      left_;  ///< The steps of interest that each task has left, ordered by task.
  std::uint32_t none_left_ = 0;
  Key next_ = Key::none;
};

}  // namespace

std::unique_ptr<Sampler> make_urw() { return std::make_unique<Urw>(); }

}  // namespace eggshell::detail
