#include "supervisor/supervisor.hpp"

#include <algorithm>
#include <csignal>

#include "supervisor/archive.hpp"

namespace eggshell::detail {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds review_period = 50ms;
/// How long a worker that was told to stop may take to hand in what it has.
constexpr std::chrono::milliseconds grace = 2s;

/// A desk, and whoever works at it now.
struct Post {
  [[nodiscard]] Desk& desk() const { return *memory.as<Desk>(); }

  Mapping memory{sizeof(Desk), Mapping::Sharing::with_children};
  std::unique_ptr<Child> child;
  Lane lane;
  Bookmark bookmark;
  std::optional<Conclusion> conclusion;
  std::pair<std::uint64_t, std::uint32_t> last_seen;
  /// These leave out the time in which the worker waited for a core, or the whole job was suspended.
  std::chrono::duration<double> quiet_for{};
  std::chrono::duration<double> stopping_for{};
};

void note(const Goal& goal, std::vector<Aim>& aims) {
  const std::string words =
      (*goal.description == '\0' ? "the case" : '"' + std::string(goal.description) + '"') + Tracer::aside(goal.site);
  const std::string place = goal.site.file_name() + (':' + std::to_string(goal.site.column())) + words;
  auto known = std::ranges::find(aims, place, &Aim::place);
  if (known == aims.end()) known = aims.insert(known, {place, words});
  known->is_reached = known->is_reached || goal.reached;
}

class Supervisor {
 public:
  Supervisor(const std::function<void()>& test, const options& settings, const Campaign& campaign, Limits& limits,
             Harvest& harvest)
      : test_(&test),
        settings_(&settings),
        campaign_(&campaign),
        limits_(&limits),
        harvest_(&harvest),
        posts_(campaign.lanes.jobs) {}

  void run() {
    for (unsigned job = 0; job < posts_.size(); ++job) set_up(posts_[job], job);
    if (campaign_->keep_place) {
      for (Sighting& sighting : std::exchange(harvest_->sightings, {})) accept(std::move(sighting));
    }
    for (Post& post : posts_) hire(post);
    Clock::time_point next_tick = Clock::now() + review_period;
    for (std::vector<Child*> busy = children(); !busy.empty(); busy = children()) {
      Child::wait_for_any(busy, std::max(std::chrono::ceil<std::chrono::milliseconds>(next_tick - Clock::now()), 0ms));
      for (Post& post : posts_) attend(post);
      if (Clock::now() < next_tick) continue;
      next_tick = Clock::now() + review_period;
      tick();
    }
    close_books();
    if (campaign_->keep_place) campaign_->keep_place(*harvest_);
  }

 private:
  [[nodiscard]] std::vector<Child*> children() const {
    std::vector<Child*> busy;
    for (const Post& post : posts_) {
      if (post.child != nullptr) busy.push_back(post.child.get());
    }
    return busy;
  }

  void set_up(Post& post, unsigned job) {
    post.lane = campaign_->lanes;
    post.lane.job = job;
    post.lane.keeps_bookmarks = static_cast<bool>(campaign_->keep_place);
    Desk& desk = post.desk();
    if (campaign_->keep_place && !harvest_->bookmarks.empty()) {
      post.bookmark = post.lane.start = harvest_->bookmarks[job];
      desk.journal.facts = harvest_->facts;
    }
    desk.runs.set(post.bookmark.runs);
    desk.steps.set(post.bookmark.steps);
    if (campaign_->first_run)
      desk.run = RunNumber{post.lane.first_from(raw(std::max(*campaign_->first_run, post.bookmark.next)))};
    desk.run_limit = RunNumber::none;
  }

  void hire(Post& post) {
    post.conclusion.reset();
    post.quiet_for = {};
    post.desk().activity = Activity::thinking;
    const auto work = [&](Outbox outbox) {
      Worker worker(*test_, Rules::of(*settings_), post.desk(), outbox, post.lane);
      try {
        worker.send(campaign_->search(worker));
      } catch (const std::bad_alloc&) {
        worker.send(Conclusion{.refusal = "the search ran out of memory"});
      }
    };
    post.child = std::make_unique<Child>(work, Child::Output::hidden);
  }

  void read_messages(Post& post) {
    for (const std::string& bytes : post.child->receive()) {
      auto message = unpacked<Message>(bytes);
      if (message.sighting) accept(std::move(*message.sighting));
      if (message.lock_cycle) harvest_->lock_cycles.push_back(std::move(*message.lock_cycle));
      if (message.bookmark) post.bookmark = std::move(*message.bookmark);
      if (message.conclusion) post.conclusion = std::move(message.conclusion);
    }
  }

  void accept(Sighting sighting) {
    // Earlier runs must still finish, so that the first failure is the same for any number of workers.
    if ((campaign_->first_run || posts_.size() > 1 || campaign_->keep_place) && !settings_->keep_going) {
      for (Post& post : posts_) post.desk().run_limit = std::min(post.desk().run_limit.load(), sighting.run);
    }
    const auto supersedes = [&](const Sighting& known) {
      return known.finding.kind == sighting.finding.kind && known.run < sighting.run;
    };
    if (std::ranges::none_of(harvest_->sightings, supersedes)) harvest_->sightings.push_back(std::move(sighting));
  }

  void attend(Post& post) {
    if (post.child == nullptr) return;
    read_messages(post);
    if (!post.child->has_ended()) return;
    read_messages(post);
    const std::unique_ptr<Child> ended = std::move(post.child);
    if (post.conclusion) {
      if (post.conclusion->wants_relief) hire(post);
    } else if (ended->fatal_signal() == SIGKILL || ended->fatal_signal() == SIGTERM) {
      refuse("a worker was killed from outside, perhaps for want of memory");
    } else if (post.desk().activity == Activity::thinking) {
      refuse("between two runs, a worker " + ended->describe_end() + ": the test may have damaged the heap");
    } else {
      replace(post, property::crash);
    }
  }

  void refuse(std::string reason) {
    harvest_->conclusion.refusal = std::move(reason);
    for (Post& post : posts_) post.desk().stop = true;
  }

  /// The worker died or hung in the test's own code.
  void replace(Post& post, property kind) {
    Desk& desk = post.desk();
    const bool in_teardown = desk.activity == Activity::tearing_down && !desk.abandons_runs;
    if (in_teardown) {
      desk.abandons_runs = true;
    } else {
      desk.runs.add(1);
      desk.steps.add(desk.journal.length);
      accept({{kind, desk.journal.rules, Schedule::of(desk.journal)}, desk.run});
    }
    if (campaign_->first_run) {
      desk.run = RunNumber{raw(desk.run.load()) + post.lane.stride()};
    } else if (in_teardown) {
      desk.runs.set(post.lane.start.runs);
    }
    // One hang costs as much as the whole of a normal search, so none is met twice.
    if (in_teardown || (campaign_->first_run && kind != property::livelock)) hire(post);
  }

  void tick() {
    std::uint64_t resident = 0;
    std::chrono::nanoseconds most_spent{};
    for (Post& post : posts_) {
      if (post.child == nullptr) continue;
      const std::chrono::nanoseconds spent = post.child->time_spent(review_period);
      most_spent = std::max(most_spent, spent);
      if (limits_->cause() != StopCause::none) post.stopping_for += spent;
      watch_for_hang(post, spent);
      if (post.child != nullptr) resident += post.child->resident_bytes();
    }
    limits_->note_wait_for_core(review_period - most_spent);
    if (campaign_->keep_place) keep_place();
    if (limits_->review(covered(), resident) == StopCause::none) return;
    for (Post& post : posts_) {
      post.desk().stop = true;
      if (post.stopping_for <= grace || post.child == nullptr) continue;
      if (post.desk().activity == Activity::running) refuse("a run was still going when " + limits_->describe_cause());
      dismiss(post);
    }
  }

  /// Often at first, and then every ten seconds.
  void keep_place() {
    for (Post& post : posts_) post.desk().wants_bookmark = true;
    if (limits_->elapsed() < next_saving_) return;
    next_saving_ = limits_->elapsed() + std::min<std::chrono::duration<double>>(limits_->elapsed() / 10, 10s);
    gather();
    campaign_->keep_place(*harvest_);
  }

  void dismiss(Post& post) {
    post.child->kill();
    read_messages(post);
    post.child.reset();
  }

  void watch_for_hang(Post& post, std::chrono::nanoseconds spent) {
    const Desk& desk = post.desk();
    const std::pair now{desk.attempts.get(), desk.journal.length};
    const bool quiet = std::exchange(post.last_seen, now) == now && desk.activity != Activity::thinking;
    post.quiet_for = quiet ? post.quiet_for + spent : 0ms;
    if (post.quiet_for < settings_->patience) return;
    dismiss(post);
    replace(post, property::livelock);
  }

  [[nodiscard]] progress covered() const {
    progress total = harvest_->covered;
    for (const Post& post : posts_) {
      total.states += post.desk().states.get();
      total.runs += post.desk().runs.get();
      total.steps += post.desk().steps.get();
    }
    total.elapsed = limits_->elapsed();
    return total;
  }

  /// What it adds is the same however often it is added.
  void gather() {
    harvest_->bookmarks.clear();
    for (const Post& post : posts_) {
      const Journal& journal = post.desk().journal;
      harvest_->bookmarks.push_back(post.bookmark);
      harvest_->facts.insert(journal.facts);
      harvest_->longest_run = std::max(harvest_->longest_run, post.desk().longest_run.get());
      journal.tallies.merge_into(harvest_->tallies);
      for (const Goal& goal : journal.goals.all()) note(goal, harvest_->aims);
    }
  }

  void close_books() {
    harvest_->covered = covered();
    gather();
    Conclusion& total = harvest_->conclusion;
    std::vector<Conclusion> all;
    for (Post& post : posts_) {
      Conclusion& own = all.emplace_back(std::move(post.conclusion).value_or(Conclusion{}));
      if (total.refusal.empty()) total.refusal = own.refusal;
      if (total.advice.empty()) total.advice = own.advice;
      std::ranges::move(own.answers, std::back_inserter(total.answers));
      for (const Detour detour : post.bookmark.detours) {
        const bool is_known = std::ranges::count(harvest_->detours, detour.piece, &Detour::piece) != 0;
        is_known ? void(harvest_->covered.runs -= detour.runs) : harvest_->detours.push_back(detour);
      }
    }
    if (campaign_->first_run) return;
    total.complete = std::ranges::all_of(all, &Conclusion::complete);
    total.pruned = std::ranges::any_of(all, &Conclusion::pruned);
    total.coverage = std::ranges::min(all, {}, &Conclusion::reach).coverage;
  }

  const std::function<void()>* test_;
  const options* settings_;
  const Campaign* campaign_;
  Limits* limits_;
  Harvest* harvest_;
  std::vector<Post> posts_;
  std::chrono::duration<double> next_saving_{};
};

}  // namespace

void supervise(const std::function<void()>& test, const options& settings, const Campaign& campaign, Limits& limits,
               Harvest& harvest) {
  Supervisor(test, settings, campaign, limits, harvest).run();
}

}  // namespace eggshell::detail
