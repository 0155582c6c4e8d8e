#include "search/graph/symmetry.hpp"

namespace eggshell::detail {
namespace {

/// Learning a value takes a run for each permutation, so only a subgroup of at most this order is used.
constexpr std::size_t most_permutations = 720;
/// The graph of a larger ring could not be finished, and its twins would only delay the finding of a failure.
constexpr std::size_t largest_ring = 64;

/// For each group, how many of its first members are renamed.
std::vector<std::size_t> renamed_counts(std::span<const SymmetricGroup> groups) {
  std::vector<std::size_t> counts(groups.size(), 1);
  std::size_t order = 1;
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (std::size_t index = 0; index < groups.size(); ++index) {
      const std::size_t size = groups[index].members.size();
      const std::size_t next = groups[index].kind == symmetry::ring ? size : counts[index] + 1;
      if (counts[index] == size || next > largest_ring || order * next > most_permutations) continue;
      order *= counts[index] = next;
      has_grown = true;
    }
  }
  return counts;
}

/// The permutation that rotates `length` components from `first` on.
PermutationGroup::Images rotation(std::size_t components, std::size_t first, std::size_t length) {
  PermutationGroup::Images images;
  for (std::size_t index = 0; index < components; ++index)
    images.push_back(id_at<ComponentId>(index - first < length ? first + (index - first + 1) % length : index));
  return images;
}

}  // namespace

std::unique_ptr<Symmetry> Symmetry::of(Runtime& runtime, Companions companions) {
  const std::span groups = runtime.state().groups.all();
  const std::vector<std::size_t> counts = renamed_counts(groups);
  std::size_t components = 1;
  for (const std::size_t count : counts) components += count > 1 ? count : 0;
  if (components == 1) return nullptr;

  std::vector<std::vector<Task*>> seats(1);
  std::vector<PermutationGroup::Images> generators;
  for (std::size_t index = 0; index < groups.size(); ++index) {
    if (counts[index] == 1) continue;
    generators.push_back(rotation(components, seats.size(), counts[index]));
    if (groups[index].kind == symmetry::interchangeable) generators.push_back(rotation(components, seats.size(), 2));
    for (std::size_t member = 0; member < counts[index]; ++member) {
      seats.push_back({groups[index].members[member]});
      if (companions == Companions::left_alone) continue;
      for (const std::vector<Task*>& tasks : groups[index].companions) seats.back().push_back(tasks[member]);
    }
  }
  return std::make_unique<Symmetry>(runtime, PermutationGroup(components, generators), std::move(seats));
}

Symmetry::Symmetry(Runtime& runtime, PermutationGroup group, std::vector<std::vector<Task*>> seats)
    : runtime_(&runtime), group_(std::move(group)), seats_(std::move(seats)), values_(seats_.size()) {
  std::vector<Task*> tagged;
  for (std::size_t index = 0; index < seats_.size(); ++index) {
    for (Task* task : seats_[index]) tagged.emplace_back(task)->component = id_at<ComponentId>(index);
  }
  components_.arrange(seats_.size(), tagged);
  // A parent has a lower id than its children.
  for (Task& task : runtime.all_tasks()) {
    if (task.depth != 0 && task.component == ComponentId::shared) task.component = parent_of(task).component;
  }
  for (Task& task : runtime.all_tasks()) {
    std::vector<Task*> images;
    for (const Permutation each : group_.all()) images.push_back(image_of_later_task(each, task));
    // The table stops at the first task whose images are yet to be made.
    if (task_images_.size() == raw(task.id) * group_.order() && std::ranges::count(images, nullptr) == 0)
      task_images_.insert(task_images_.end(), images.begin(), images.end());
    for (const Task* other : images) {
      if (other == nullptr) continue;
      task.memory = std::max(task.memory, other->memory);
      task.folding = std::max(task.folding, other->folding);
    }
  }
  for (const Permutation each : group_.all()) store_->permutations[store_->used++] = each;
}

Symmetry::~Symmetry() {
  for (Task& task : runtime_->all_tasks()) task.component = ComponentId::shared;
}

bool Symmetry::has_companions() const {
  return std::ranges::any_of(seats_, [](const std::vector<Task*>& tasks) { return tasks.size() > 1; });
}

Task& Symmetry::parent_of(const Task& task) const {
  return runtime_->all_tasks()[raw(runtime_->journal().lineages[raw(task.id)].parent)];
}

Task* Symmetry::image_of_later_task(Permutation permutation, const Task& task) const {
  if (task.component == ComponentId::shared) return &runtime_->all_tasks()[raw(task.id)];
  const std::vector<Task*>& own = seats_[raw(task.component)];
  if (const auto found = std::ranges::find(own, &task); found != own.end())
    return seats_[raw(group_.apply(permutation, task.component))][static_cast<std::size_t>(found - own.begin())];
  const Task* parent = image(permutation, &parent_of(task));
  return parent != nullptr && task.turn < parent->children.size() ? parent->children[task.turn] : nullptr;
}

bool Symmetry::is_first_of_class(const Task& task) const {
  for (const Permutation each : group_.all()) {
    if (const Task* other = image(each, &task); other != nullptr && other->precedes(task)) return false;
  }
  return true;
}

std::size_t Symmetry::renamings_that_keep(const Task& task) const {
  std::size_t count = 0;
  for (const Permutation each : group_.all()) count += image(each, &task) == &task ? 1U : 0U;
  return count;
}

std::span<const Digest> Symmetry::present_values(const Task* chooser) {
  const std::span kept = components_.values(runtime_->digest());
  const bool has_timers = runtime_->has_seen(Fact::timer) || runtime_->has_seen(Fact::deadline);
  if (!has_timers && chooser == nullptr) return kept;
  std::ranges::copy(kept, values_.begin());
  if (has_timers) {
    runtime_->timers().for_each_term(callback<void(const Task&, Digest)>([&](const Task& owner, Digest term) {
      values_.front() -= term;
      values_[raw(owner.component)] += term;
    }));
  }
  if (chooser != nullptr)
    values_[raw(chooser->component)] = seal(fold(values_[raw(chooser->component)], raw(chooser->key)));
  return values_;
}

bool Symmetry::learn_request(std::span<const RequestId> images) {
  request_images_.resize(runtime_->observer().request_count());
  std::vector<RequestId> own(images.size());
  for (const Permutation first : group_.all()) {
    for (const Permutation next : group_.all()) own[raw(next)] = images[raw(group_.compose(next, first))];
    std::vector<RequestId>& known = request_images_[raw(images[raw(first)])];
    if (!known.empty() && known != own) return false;
    if (!known.empty() && first == Permutation::identity) break;
    known = own;
  }
  return true;
}

// A step begins by making its task's requests, and their order matters to `overtakes`. The rest is sorted.
void Symmetry::normalise(std::vector<RequestEvent>& events, Permutation frame) const {
  for (RequestEvent& event : events) event.request = image(group_.inverse(frame), event.request);
  if (events.size() < 2) return;
  const auto rest = std::ranges::find_if(events, [&](RequestEvent event) {
    return event.kind != RequestEvent::Kind::made || runtime_->observer().info(event.request).role != Role::request;
  });
  for (auto next = rest; next != events.end(); ++next)
    std::rotate(std::ranges::upper_bound(rest, next, next->request, {}, &RequestEvent::request), next, next + 1);
}

TwistSet Symmetry::twists_between(Permutation from, std::span<const Permutation> frames) {
  if (frames.size() == 1) return TwistSet{raw(group_.compose(group_.inverse(from), frames.front()))};
  twists_.clear();
  std::uint64_t hash = 0;
  for (const Permutation frame : frames)
    hash += combine(raw(twists_.emplace_back(group_.compose(group_.inverse(from), frame))), 0);
  if (const auto known = twist_sets_.find(hash); known != twist_sets_.end()) return known->second;

  const std::uint32_t start = store_->used.fetch_add(static_cast<std::uint32_t>(twists_.size() + 1));
  if (start + twists_.size() >= store_->permutations.size()) throw std::bad_alloc();
  std::ranges::sort(twists_);
  store_->permutations[start] = id_at<Permutation>(twists_.size());
  std::ranges::copy(twists_, store_->permutations.begin() + start + 1);
  return twist_sets_[hash] = TwistSet{start};
}

}  // namespace eggshell::detail
