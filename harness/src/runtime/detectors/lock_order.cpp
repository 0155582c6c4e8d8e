#include "runtime/detectors/lock_order.hpp"

#include "runtime/lock_word.hpp"
#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_order_edges = 1000;
constexpr std::size_t most_comparisons = 2'000'000;

}  // namespace

void LockOrder::clear() {
  candidates_.clear();
  edges_.clear();
  if (!known_edges_.empty()) known_edges_.clear();
}

void LockOrder::on_cell_end(const Cell& cell) {
  std::erase_if(candidates_, [&](const auto& candidate) { return candidate.second == &cell; });
}

void LockOrder::on_task_end(Task& task) {
  std::erase_if(candidates_, [&](const auto& candidate) { return candidate.first == &task; });
}

void LockOrder::note_candidate(const Task& task, const Cell& lock) {
  if (std::ranges::count(candidates_, std::pair(&task, &lock)) == 0) candidates_.emplace_back(&task, &lock);
}

void LockOrder::on_post(Task& task, std::uint32_t decisions) {
  const Operation& operation = *task.pending;
  if (operation.kind != OpKind::lock && operation.kind != OpKind::try_lock && operation.kind != OpKind::lock_shared)
    return;
  const Cell& wanted = *operation.cell;
  std::erase_if(candidates_,
                [&](const auto& each) { return each.first == &task && !lock_word::is_held_by(*each.second, task); });

  std::vector<Hold> held;
  std::uint64_t context = combine(raw(task.key) + raw(operation.kind), raw(wanted.key));
  for (const auto& [owner, lock] : candidates_) {
    if (owner != &task || lock == &wanted) continue;
    held.push_back({lock->key, !lock_word::is_owned_by(*lock, task)});
    context = combine(context, raw(lock->key) + (held.back().is_shared ? 1 : 0));
    if (tracer_ != nullptr) names_[lock->key] = tracer_->of(*lock);
  }
  note_candidate(task, wanted);

  // A task that only tries, or gives up in time, is in no deadlock.
  const bool may_wait_for_ever = operation.waits == Waits::for_guard && !task.has_timeout;
  if (held.empty() || !may_wait_for_ever || edges_.size() >= most_order_edges || !known_edges_.insert(context).second)
    return;
  decisions_needed_ = decisions;
  for (const Hold from : held) {
    edges_.push_back({&task, from, {wanted.key, operation.kind == OpKind::lock_shared}, held, {}});
    if (tracer_ == nullptr) continue;
    edges_.back().sentence = tracer_->of(task) + " asks for " + tracer_->of(wanted) + " while it holds " +
                             names_[from.lock] + " (" + tracer_->place_of(task) + ')';
  }
}

std::vector<LockOrder::Cycle> LockOrder::cycles() const {
  std::vector<Cycle> found;
  std::size_t budget = most_comparisons;
  std::vector<std::size_t> path;
  for (std::size_t first = 0; first < edges_.size(); ++first) {
    path.assign(1, first);
    extend(path, found, budget);
  }
  for (Cycle& cycle : found) cycle.identity += cycle.gate == Key::none ? 0 : 1;
  return found;
}

// Each cycle is found from its earliest edge.
void LockOrder::extend(std::vector<std::size_t>& path, std::vector<Cycle>& found, std::size_t& budget) const {
  const auto blocks = [](Hold held, Hold wanted) {
    return held.lock == wanted.lock && !(held.is_shared && wanted.is_shared);
  };
  const Hold wanted = edges_[path.back()].to;
  if (blocks(edges_[path.front()].from, wanted)) return note_cycle(path, found);
  for (std::size_t next = path.front() + 1; next < edges_.size() && budget != 0; ++next) {
    --budget;
    const Edge& edge = edges_[next];
    const auto repeats = [&](std::size_t used) {
      return edges_[used].task == edge.task || edges_[used].from.lock == edge.from.lock;
    };
    if (!blocks(edge.from, wanted) || std::ranges::any_of(path, repeats)) continue;
    path.push_back(next);
    extend(path, found, budget);
    path.pop_back();
  }
}

void LockOrder::note_cycle(const std::vector<std::size_t>& path, std::vector<Cycle>& found) const {
  Cycle cycle{0, Key::none, path};
  std::map<Key, bool> shared_so_far;
  for (const std::size_t number : path) {
    cycle.identity += combine(raw(edges_[number].from.lock), raw(edges_[number].to.lock));
    for (const Hold hold : edges_[number].held) {
      const auto [known, is_new] = shared_so_far.try_emplace(hold.lock, hold.is_shared);
      if (!is_new && !(known->second && hold.is_shared) && cycle.gate == Key::none) cycle.gate = hold.lock;
    }
  }
  const auto same = std::ranges::find(found, cycle.identity, &Cycle::identity);
  if (same == found.end()) {
    found.push_back(std::move(cycle));
  } else if (same->gate != Key::none && cycle.gate == Key::none) {
    *same = std::move(cycle);
  }
}

lock_cycle LockOrder::describe(const Cycle& cycle) const {
  lock_cycle described;
  for (const std::size_t number : cycle.edges) {
    described.locks.push_back(names_.at(edges_[number].from.lock));
    described.edges.push_back(edges_[number].sentence);
  }
  // The same cycle reads the same from whichever run.
  const auto first = std::ranges::min_element(described.locks) - described.locks.begin();
  std::ranges::rotate(described.locks, described.locks.begin() + first);
  std::ranges::rotate(described.edges, described.edges.begin() + first);
  if (cycle.gate != Key::none) described.gate = names_.at(cycle.gate);
  return described;
}

}  // namespace eggshell::detail
