#include "unmodified/instrumented/sharing.hpp"

#include "replay/crash_handler.hpp"
#include "search/sampling/sampler.hpp"
#include "workers/child.hpp"

namespace eggshell::detail::instrumented {
namespace {

constexpr std::uint64_t most_trials = 300;
constexpr std::uint64_t most_trial_steps = 300'000;
constexpr std::uint64_t most_trial_accesses = 30'000'000;
/// Only this many bytes of one access are tracked.
constexpr std::size_t longest_access = 256;

}  // namespace

void Sharing::prepare(const std::function<void()>& test, const Rules& rules) {
  races.prepare();
  memory_ = Mapping(sizeof(Places), Mapping::Sharing::with_children);
  places_ = memory_.as<Places>();
  Child([&](MessagePipe /*to_parent*/) { make_trials(test, rules); }, Child::Output::hidden)
      .collect(Child::Until::end, rules.patience);
}

// Runs in a forked process, with fixed seeds. The instructions that it finds reach the parent through `places_`.
void Sharing::make_trials(const std::function<void()>& test, const Rules& rules) {
  const Mapping journal(sizeof(Journal));
  // A search and the replays of its tokens must make the same trials, whichever extensions they have.
  Rules plain = rules;
  plain.extensions = {};
  plain.tail_seed = TailSeed::none;
  plain.wanted_race = RaceId::none;
  plain.racing_places = {};
  Runtime runtime(test, plain, *journal.as<Journal>());
  const CrashHandler crash_handler(runtime, std::nullopt);
  const std::array samplers{sampler_of(search::random)(), sampler_of(search::pos)()};
  const Profile no_profile;
  accesses_left_ = most_trial_accesses;
  std::uint64_t steps = 0;
  for (std::uint64_t trial = 0; trial < most_trials && steps < most_trial_steps && is_on_trial(); ++trial) {
    Sampler& sampler = *samplers[trial % samplers.size()];
    sampler.prepare(Generator(0, trial), no_profile);
    // Released tokens depend on these runs, so they keep the rules of release 0.1.
    runtime.run(sampler, {.extra_points = true,
                          .endless_limit = most_trial_steps / most_trials,
                          .is_replay = true,
                          .sleeps = SleepPolicy::unlimited});
    steps += runtime.journal().length;
    if (!runtime.refusal().empty() || runtime.violations().contains(property::livelock)) return;
    runtime.clean_up();
  }
}

// The set is kept at most half full, so that a lookup always ends. Further races are ignored.
void Sharing::learn(CodePlace place) {
  if (is_racing(place) || places_->count * 2 >= places_->slots.size()) return;
  places_->slots[slot_of(place)] = place;
  ++places_->count;
}

void Sharing::note(const PlainAccess& access) {
  const tsan::IgnoreScope ignored;
  const Runtime& runtime = *Runtime::active();
  if (posix::Process::get().threads().size() == 1) return;
  --accesses_left_;
  shadow_.note(runtime.current(), {access.address, std::min(access.size, longest_access), access.writes, access.place},
               callback<void(CodePlace)>([&](CodePlace earlier) {
                 learn(earlier);
                 learn(access.place);
               }));
}

void Sharing::begin_thread(const Task& task) {
  if (is_on_trial()) shadow_.begin_thread(task, task.depth == 0 ? nullptr : &Runtime::active()->current());
  races.begin_thread(task);
  if (task.depth != 0) return;
  added_places_.clear();
  for (const CodeOffset place : Runtime::active()->rules().racing_places.all())
    added_places_.push_back(CodePlace{races.modules().address_of(place)});
  has_added_places = !added_places_.empty();
}

void Sharing::end_thread(const Task& task) {
  if (!is_on_trial()) return;
  // Little of a stack is ever used.
  constexpr std::size_t used_depth = std::size_t{256} << 10U;
  const std::span<std::byte> stack = task.fiber->stack();
  const std::span<std::byte> used = stack.last(std::min(stack.size(), used_depth));
  shadow_.forget(reinterpret_cast<std::uintptr_t>(used.data()), used.size());
  shadow_.release(task, task.ended);
}

void Sharing::note_allocation(AddressRange block) {
  races.note_allocation(block);
  // Our own allocation may come from within the clocks, and nothing is released in its memory.
  if (!tsan::follows_order() || !posix::is_controlled()) return;
  const tsan::IgnoreScope ignored;
  Runtime::active()->forget_order_in(block);
}

void Sharing::note_free(AddressRange block, std::uintptr_t caller) {
  races.note_free(block, CodePlace{caller});
  const tsan::IgnoreScope ignored;
  if (is_on_trial() && posix::Process::get().threads().size() > 1) shadow_.forget(block.start, block.size);
}

void Sharing::note_use(AddressRange memory, posix::BufferUse use) {
  races.access_for_caller(memory, use == posix::BufferUse::written ? AccessKind::write : AccessKind::read);
}

void Sharing::release(const Cell& cell) {
  if (is_on_trial()) shadow_.release(Runtime::active()->current(), cell);
}

void Sharing::acquire(const Cell& cell) {
  if (is_on_trial()) shadow_.acquire(Runtime::active()->current(), cell);
}

}  // namespace eggshell::detail::instrumented
