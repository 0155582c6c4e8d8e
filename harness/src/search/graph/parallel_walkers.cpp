#include "search/graph/parallel_walkers.hpp"

#include <csignal>

#include "base/archive.hpp"

namespace eggshell::detail {

std::vector<std::uint64_t> in_parallel(std::size_t count, const std::function<std::uint64_t(std::size_t)>& work) {
  std::vector<std::unique_ptr<Child>> children;
  for (std::size_t index = 1; index < count; ++index)
    children.push_back(std::make_unique<Child>([&](MessagePipe to_parent) { to_parent.send(packed(work(index))); },
                                               Child::Output::hidden));
  std::vector<std::uint64_t> values{work(0)};
  for (const std::unique_ptr<Child>& child : children) {
    const std::vector<std::string> messages = child->collect(Child::Until::first_message, std::chrono::hours(1));
    values.push_back(messages.empty() ? work(values.size()) : unpacked<std::uint64_t>(messages.front()));
  }
  return values;
}

ParallelWalkers::ParallelWalkers(Worker& worker, unsigned helpers,
                                 const std::function<bool(unsigned, ParallelWalkers&)>& walk)
    : worker_(&worker), helpers_(helpers) {
  for (unsigned place = 1; place <= helpers; ++place) {
    Helper& helper = helpers_[place - 1];
    const auto help = [&](MessagePipe to_parent) {
      worker.become_helper(*helper.shared.as<WorkerSharedState>());
      const bool is_sound = walk(place, *this);
      board().has_lost_one = true;
      to_parent.send(packed(is_sound));
    };
    helper.child = std::make_unique<Child>(help, Child::Output::hidden);
  }
}

void ParallelWalkers::report(property_set violations) const {
  for (property_set known = this->violations(); !board().violations.compare_exchange_weak(known, known | violations);) {
  }
}

ParallelWalkers::Ending ParallelWalkers::wait_for(Child& child) const {
  constexpr std::chrono::milliseconds tick(50);
  const std::chrono::milliseconds patience = worker_->runtime().rules().patience;
  for (std::chrono::duration<double> spent{}; spent - 2 * tick < patience; spent += child.time_spent(tick)) {
    Child::wait_for_any(std::array{&child}, tick);
    const bool has_ended = child.has_ended();
    for (const std::string& message : child.receive())
      return unpacked<bool>(message) ? Ending::sound : Ending::troubled;
    if (has_ended)
      return child.fatal_signal() == SIGKILL || child.fatal_signal() == SIGTERM ? Ending::killed : Ending::troubled;
  }
  return Ending::troubled;
}

ParallelWalkers::Ending ParallelWalkers::dismiss() {
  for (const Helper& helper : helpers_) helper.shared.as<WorkerSharedState>()->stop = true;
  Ending worst = Ending::sound;
  WorkerSharedState& total = worker_->shared();
  for (const Helper& helper : helpers_) {
    const Ending ending = wait_for(*helper.child);
    worst = std::max(worst, ending);
    if (ending != Ending::sound) continue;
    const WorkerSharedState& shared = *helper.shared.as<WorkerSharedState>();
    total.runs.add(shared.runs.get());
    total.steps.add(shared.steps.get());
    total.journal.facts.insert(shared.journal.facts);
    const bool has_room =
        std::ranges::all_of(shared.journal.goals.all(),
                            [&](const CoverageSlot& goal) { return total.journal.goals.note(goal); }) &&
        std::ranges::all_of(shared.journal.tallies.all(),
                            [&](const Tally& tally) { return total.journal.tallies.note(tally); });
    if (!has_room) worst = std::max(worst, Ending::troubled);
  }
  helpers_.clear();
  return worst;
}

}  // namespace eggshell::detail
