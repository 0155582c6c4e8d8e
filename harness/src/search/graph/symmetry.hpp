#pragma once

// Symmetry reduction (Emerson and Sistla, "Utilizing symmetry when model-checking under fairness assumptions", 1997).
//
// The graph holds one representative of each class of states that differ only by a renaming of a group's members. A run
// is in some other state of the class, and its frame is the permutation that renames the representative to that state.
// Labels name tasks and requests as the representative of their source does. Each edge stores its twist: the
// permutation by which the frame changes along it.
//
// The user does not say how data is renamed. A state is split into components, and when one has a value that has not
// been seen before, the path to it is run once for each permutation. Those runs are its twins: see twins.hpp. They give
// the images of the value, and they also check the images of all the other components.
//
// Fairness and the bounds are about particular tasks, which a representative does not tell apart. They are judged on
// the part of the real graph that concerns one request of each class. unfolding.hpp builds that from the twists,
// without running the test.

#include <atomic>
#include <memory>
#include <unordered_map>

#include "runtime/runtime.hpp"
#include "search/graph/orbits.hpp"

namespace eggshell::detail {

/// The permutations that would each do as an edge's twist. There are several if some renaming leaves the edge's target
/// as it is. A set of one has the number of its permutation.
enum class TwistSet : std::uint32_t {};

class Symmetry {
 public:
  enum class Companions : std::uint8_t { renamed, left_alone };

  /// The symmetry of the groups that the test has declared so far, or null if there is none. It sets every task's
  /// component, and gives each task the strictest `Memory` and `Folding` of its class.
  static std::unique_ptr<Symmetry> of(Runtime& runtime, Companions companions);
  /// `seats` has the member and the companions of each component but the shared one.
  Symmetry(Runtime& runtime, PermutationGroup group, std::vector<std::vector<Task*>> seats);
  Symmetry(const Symmetry&) = delete;
  Symmetry& operator=(const Symmetry&) = delete;
  ~Symmetry();

  [[nodiscard]] const PermutationGroup& group() const { return group_; }
  [[nodiscard]] Orbits& orbits() { return orbits_; }
  /// For `RunSetup::components`.
  [[nodiscard]] StateComponents& components() { return components_; }
  [[nodiscard]] bool has_companions() const;

  /// Null for null, and for a descendant of a member whose counterpart has not been started in any run.
  [[nodiscard]] Task* image(Permutation permutation, const Task* task) const {
    if (task == nullptr) return nullptr;
    const std::size_t index = raw(task->id) * group_.order() + raw(permutation);
    return index < task_images_.size() ? task_images_[index] : image_of_later_task(permutation, *task);
  }
  /// A request that has not been learnt is its own image.
  [[nodiscard]] RequestId image(Permutation permutation, RequestId request) const {
    return has_learnt(request) ? request_images_[raw(request)][raw(permutation)] : request;
  }
  /// Whether no image of the task precedes it.
  [[nodiscard]] bool is_first_of_class(const Task& task) const;
  [[nodiscard]] std::size_t renamings_that_keep(const Task& task) const;

  /// The components of the state that the run is in. `chooser` is the task that is at a choice, if one is. The result
  /// lasts until the next call.
  std::span<const Digest> present_values(const Task* chooser);

  /// Whether a twin of this event shows the image of its request. Main may set up the requests of all the members in
  /// one order, whatever the renaming, so most of what other tasks than members do shows nothing.
  static bool shows_image(RequestEvent event) {
    return event.by != ComponentId::shared || event.kind == RequestEvent::Kind::granted;
  }
  [[nodiscard]] bool has_learnt(RequestId request) const {
    return raw(request) < request_images_.size() && !request_images_[raw(request)].empty();
  }
  [[nodiscard]] bool can_rename(std::span<const RequestEvent> events) const {
    return std::ranges::all_of(events,
                               [&](RequestEvent each) { return has_learnt(each.request) || !shows_image(each); });
  }
  /// Learns a request's images, given by permutation. Returns false if they contradict what is known.
  bool learn_request(std::span<const RequestId> images);
  /// Gives the events of a step the names that they have in the representative, and an order that does not depend on
  /// the order in which the step's woken tasks ran.
  void normalise(std::vector<RequestEvent>& events, Permutation frame) const;

  /// The twists that lead from one frame to any of these. Throws std::bad_alloc.
  TwistSet twists_between(Permutation from, std::span<const Permutation> frames);
  /// The least comes first, and is the one that runs follow.
  [[nodiscard]] std::span<const Permutation> twists(TwistSet set) const {
    const std::span all(store_->permutations);
    return raw(set) < group_.order() ? all.subspan(raw(set), 1) : all.subspan(raw(set) + 1, raw(all[raw(set)]));
  }

  /// The steps that twins have taken.
  std::uint64_t twin_steps = 0;

 private:
  /// It is shared with forked children. It starts with every permutation, and then has each larger set after its size.
  struct TwistStore {
    std::atomic<std::uint32_t> used;
    std::array<Permutation, 1U << 26U> permutations;
  };

  [[nodiscard]] Task* image_of_later_task(Permutation permutation, const Task& task) const;
  [[nodiscard]] Task& parent_of(const Task& task) const;

  Runtime* runtime_;
  PermutationGroup group_;
  std::vector<std::vector<Task*>> seats_;
  Orbits orbits_{group_};
  StateComponents components_;
  ComponentValues values_;
  std::vector<Task*> task_images_;
  std::vector<std::vector<RequestId>> request_images_;
  Mapping store_memory_{sizeof(TwistStore), Mapping::Sharing::with_children};
  TwistStore* store_ = store_memory_.as<TwistStore>();
  std::unordered_map<std::uint64_t, TwistSet> twist_sets_;
  std::vector<Permutation> twists_;
};

}  // namespace eggshell::detail
