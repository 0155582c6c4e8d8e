#pragma once

// A numbered group of tasks that run one function. If the group is declared symmetric, the graph search explores only
// one of the states that differ by a renaming of its members.
//
//     const eggshell::task_group philosophers(eggshell::symmetry::ring, "philosopher", 5, [&](int seat) {
//       eggshell::forever([&] { dine(seat); });
//     });

#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/spawn.hpp>

namespace eggshell {
namespace detail {
class TaskGroup;
}

/// Which renamings of a group's members leave the test's behaviour the same. The data that goes with a member, such as
/// its element of an array, is renamed with it. The search learns how, and refuses a declaration that it finds false.
enum class symmetry : std::uint8_t {
  none,
  ring,             ///< Every rotation: member i may stand for member i + 1, and the last for the first.
  interchangeable,  ///< Every permutation.
};

/// Owns its tasks, and waits for all of them when it is destroyed. An exception that leaves one fails the run.
class task_group {
 public:
  /// Starts `count` tasks, each of which calls its own copy of `function` with its index, from 0. They are named after
  /// `first`: "worker" gives "worker 0", "worker 1" and so on, and `{"worker", 1}` counts from 1.
  /// Throws std::invalid_argument if `count` is negative, and std::logic_error outside a run.
  template <class Function>
  task_group(symmetry kind, label first, int count, Function function,
             std::source_location site = std::source_location::current()) {
    start(kind, first, count, detail::callback<std::unique_ptr<detail::TaskBody>(int)>([&](int index) {
            return detail::task_body([function, index]() mutable { function(index); });
          }),
          site);
  }
  task_group(const task_group&) = delete;
  task_group& operator=(const task_group&) = delete;
  ~task_group();

  /// Waits for all the tasks to end. A second call does nothing.
  void join(std::source_location site = std::source_location::current());

 private:
  struct Deleter {
    void operator()(detail::TaskGroup* group) const;
  };

  void start(symmetry kind, label first, int count,
             const detail::Callback<std::unique_ptr<detail::TaskBody>(int)>& body_of, std::source_location site);

  std::unique_ptr<detail::TaskGroup, Deleter> group_;
};

}  // namespace eggshell
