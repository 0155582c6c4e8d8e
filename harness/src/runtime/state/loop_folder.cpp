#include "runtime/state/loop_folder.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <exception>

#include "base/entry_frame.hpp"
#include "runtime/fiber.hpp"

namespace eggshell::detail {
namespace {

/// A loop with more calls than this in one round is not folded.
constexpr std::uint32_t longest_inner_loop = 64;
constexpr std::uint32_t rounds_before_a_guess = 12;
constexpr Word repeated_mark = 0x7265706561746564;

/// Dead bytes below the stack pointer end up in the unused slots of the next frames, and would hide a repeat.
[[gnu::noinline, gnu::no_sanitize_address]] void clear_dead_stack() {
  constexpr std::size_t depth = 4096;
  std::array<std::byte, depth> dead;  // NOLINT(cppcoreguidelines-pro-type-member-init): the next line clears it.
  explicit_bzero(dead.data(), dead.size());
}

/// AddressSanitizer's memcpy would object to the red zones between a frame's variables.
[[gnu::no_sanitize_address]] void copy_words(const volatile std::uint64_t* from, std::size_t count, std::uint64_t* to) {
  for (std::size_t index = 0; index < count; ++index) to[index] = from[index];
}

void add_once(std::vector<const Task*>& tasks, const Task& task) {
  if (std::ranges::count(tasks, &task) == 0) tasks.push_back(&task);
}

/// Unoptimised code calls the library from one wrapper, so a point also covers the depth of the stack.
Word point_of(const Task& task, Site site, const std::uint64_t* frame) {
  const Word line = Word{site.line()} << 32U | site.column();
  if (frame == nullptr) return line;
  return combine(line + task.fiber->depth_of(reinterpret_cast<std::uintptr_t>(frame)).value_or(0) * 256,
                 return_address_in(frame));
}

}  // namespace

bool LoopFolder::has_folded(const Task& task) const { return std::ranges::count(folded_, &task) != 0; }
bool LoopFolder::has_guessed(const Task& task) const { return std::ranges::count(guessed_, &task) != 0; }

std::span<const LoopFolder::Visit> LoopFolder::recent_visits(const Task& task) const {
  const LoopProgress& loop = task.place.loop;
  const std::uint32_t count = std::min(loop.visits - loop.first_visit, longest_inner_loop);
  return std::span(records_[raw(task.id)].visits).subspan(loop.visits - count, count);
}

LoopFolder::TaskRecord& LoopFolder::record_of(const Task& task) {
  if (raw(task.id) >= records_.size()) [[unlikely]]
    records_.resize(raw(task.id) + 1);
  return records_[raw(task.id)];
}

void LoopFolder::note_entry(const StateTracker& state, const Task& task, Site site, const std::uint64_t* frame) {
  TaskRecord& record = record_of(task);
  record.present.entry.reset();
  if (is_frozen || std::ranges::count(record.loop_points, point_of(task, site, frame)) == 0) return;
  record.present.entry = task.place;
  record.present.stack = frame == nullptr ? 0 : hash_stack(state, task, frame);
}

void LoopFolder::note_return(StateTracker& state, Task& task, Site site, const std::uint64_t* frame) {
  if (task.folding == Folding::none) return;
  TaskRecord& record = record_of(task);
  const std::uint32_t index = task.place.loop.visits;
  if (record.visits.size() <= index) record.visits.resize(index + 1);

  const Word point = point_of(task, site, frame);
  const bool is_repeat = std::ranges::count(recent_visits(task), point + task.call_site, &Visit::site) != 0;
  Visit& visit = record.visits[index];
  visit.site = point + task.call_site;
  visit.results = task.call_results;
  visit.rounds = 0;
  visit.stack = record.present.stack;
  visit.entry = std::exchange(record.present.entry, std::nullopt);
  if (is_repeat) {
    note_repeat(state, task, point);
  } else {
    ++task.place.loop.visits;
  }
  if (task.has_loops && !is_frozen) clear_dead_stack();
}

void LoopFolder::note_repeat(StateTracker& state, Task& task, Word point) {
  TaskRecord& record = record_of(task);
  task.has_loops = true;
  if (std::ranges::count(record.loop_points, point) == 0) record.loop_points.push_back(point);

  Visit& visit = record.visits[task.place.loop.visits];
  const std::span recent = recent_visits(task);
  std::uint32_t fewest_rounds = rounds_before_a_guess;
  for (auto earlier = recent.rbegin(); earlier != recent.rend() && visit.rounds == 0; ++earlier) {
    fewest_rounds = std::min(fewest_rounds, earlier->rounds);
    if (earlier->site == visit.site && earlier->results == visit.results) visit.rounds = fewest_rounds + 1;
  }

  const Digest place = fold(fold(fold(task.place.history, task.place.kept), task.place.probe), raw(task.key));
  const std::optional<Place> equal = place_of_equal_stack(task, visit);
  auto decision = decisions_.find(place);
  if (decision == decisions_.end() && !is_frozen)
    decision = decisions_.emplace(place, decide(task, visit, equal)).first;
  if (decision == decisions_.end() || !decision->second) {
    ++task.place.loop.visits;
    return;
  }
  last_fold_ = {FoldId{combine(task.place.history.low, raw(task.key)) | 1U}, &task};
  task.place = *decision->second;
  // The task is about to read watched data, which may have changed since it was last here.
  state.resume(task);
}

std::optional<Place> LoopFolder::place_of_equal_stack(const Task& task, const Visit& visit) {
  // A task that holds addresses has them in an order that depends on the way.
  if (!visit.entry || visit.stack == 0 || task.place.loop.addresses != 0 ||
      std::ranges::count(record_of(task).repeating_sites, visit.site) == 0)
    return std::nullopt;
  const std::span recent = recent_visits(task);
  const auto first = std::ranges::find(recent, visit.site, &Visit::site);
  if (!first->entry) return std::nullopt;
  Place place = *first->entry;
  const Digest start = fold(fold(fold(place.history, place.kept), place.probe), raw(task.key));
  const auto [known, is_new] = histories_of_stacks_.try_emplace(fold(start, visit.stack), visit.entry->history);
  if (is_new) return std::nullopt;
  // The other way's visits are not this one's, so the task keeps only the first.
  place.history = fold(known->second, start);
  return place;
}

// Returns the place that the task goes back to, if any. An earlier visit with the same stack gives an exact fold.
// Failing that, one with the same results gives a guessed fold, once the task has repeated itself for many rounds.
std::optional<Place> LoopFolder::decide(const Task& task, const Visit& visit, std::optional<Place> equal) {
  const std::span recent = recent_visits(task);
  const auto is_here = [&](const Visit& other) { return other.site == visit.site && other.entry.has_value(); };
  if (!equal && visit.entry && visit.stack != 0) {
    const auto earlier = std::find_if(recent.rbegin(), recent.rend(),
                                      [&](const Visit& other) { return is_here(other) && other.stack == visit.stack; });
    std::vector<Word>& sites = record_of(task).repeating_sites;
    if (earlier != recent.rend()) equal = earlier->entry;
    if (equal && std::ranges::count(sites, visit.site) == 0) sites.push_back(visit.site);
  }
  if (!equal) {
    if (task.folding != Folding::exact_or_guessed || visit.rounds < rounds_before_a_guess) return std::nullopt;
    const auto earlier = std::find_if(recent.rbegin(), recent.rend(), [&](const Visit& other) {
      return is_here(other) && other.results == visit.results;
    });
    if (earlier == recent.rend()) return std::nullopt;
    equal = earlier->entry;
    add_once(guessed_, task);
  }
  add_once(folded_, task);
  // The mark makes `has_repeated` follow from the history, as everything in a state must.
  Place target = equal.value_or(Place{});
  target.history = fold(fold(fold(target.history, repeated_mark), task.call_site), visit.results);
  target.loop.has_repeated = true;
  ++target.loop.visits;
  return target;
}

// It reads up to the top of the stack, since a loop may count in a variable of a function further out.
Word LoopFolder::hash_stack(const StateTracker& state, const Task& task, const std::uint64_t* frame) {
  const auto start = reinterpret_cast<std::uintptr_t>(frame);
  const std::optional<std::size_t> size = task.fiber->depth_of(start);
  if (!size) return 0;
  stack_copy_.resize(*size / sizeof(std::uint64_t));
  copy_words(frame, stack_copy_.size(), stack_copy_.data());
  const std::span bytes = std::as_writable_bytes(std::span(stack_copy_));
  // Other tasks change the shared objects on this stack, and those are in the state already.
  for (const Extent shared : state.declared_memory()) {
    const std::uintptr_t offset = reinterpret_cast<std::uintptr_t>(shared.data()) - start;
    if (offset < bytes.size())
      std::ranges::fill(bytes.subspan(offset, std::min(shared.size(), bytes.size() - offset)), std::byte{});
  }
  StateWriter out;
  out.bytes(bytes);
  out.scalar(std::array<std::uint32_t, 4>{task.keys_made, task.next_turn, task.clock_readings,
                                          static_cast<std::uint32_t>(std::uncaught_exceptions())});
  return out.finish().low | 1U;
}

}  // namespace eggshell::detail
