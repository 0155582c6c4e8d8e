#include "generated_program.hpp"

#include <deque>

#include "search/enumeration.hpp"
#include "support.hpp"

namespace generated {
namespace {

using namespace eggshell;
using namespace std::chrono_literals;
using Log = std::vector<int>;

struct Turnstile {
  host& owner;
  int& passes = owner.own(0);
  entry<int> pass{owner, "pass", when([this] { return passes > 0; }), [this](int& left) { left = --passes; }};
  procedure<> open{owner, "open", [this] { ++passes; }};
};

class World {
 public:
  World() { room_.excludes(room_); }
  [[nodiscard]] auto declared_state() const { return std::tuple(turns_, shared_turn_, wakings_); }

  void run(std::span<const Statement> statements, Log& log) {
    while (!statements.empty()) run_first(statements, log);
  }

 private:
  void run_first(std::span<const Statement>& rest, Log& log) {
    if (rest.empty()) return;
    const Statement statement = rest.front();
    rest = rest.subspan(1);
    const auto next = [&] { run_first(rest, log); };
    if (statement.verb == Verb::skip_if_set) {
      if (variables_.at(static_cast<std::size_t>(statement.operand)).load() != 0 && !rest.empty())
        rest = rest.subspan(1);
    } else if (statement.verb < Verb::lock) {
      log.push_back(use_atomic(statement));
    } else if (statement.verb <= Verb::once) {
      log.push_back(use_lock(statement, next));
    } else {
      log.push_back(use_other(statement, next));
    }
  }

  int use_atomic(Statement statement) {
    atomic<int>& variable = variables_.at(static_cast<std::size_t>(statement.operand));
    int expected = 0;
    switch (statement.verb) {
      case Verb::load: return variable.load();
      case Verb::store: return variable = 3;
      case Verb::add: return variable++;
      case Verb::swap: return variable.compare_exchange_strong(expected, 1) ? -1 : expected;
      case Verb::weak_swap: return variable.compare_exchange_weak(expected, 2) ? -1 : expected;
      case Verb::atomic_wait: variable.wait(0); return 0;
      case Verb::atomic_notify: variable.notify_one(); return 0;
      default: return choose(2) == 0 ? variable.load() : variable++;
    }
  }

  int use_lock(Statement statement, const std::function<void()>& next) {
    const auto which = static_cast<std::size_t>(statement.operand);
    const auto holding = [&](const auto& lock) {
      if (!lock.owns_lock()) return -1;
      const int turn = turns_.at(which)++;
      next();
      return turn;
    };
    switch (statement.verb) {
      case Verb::lock: return holding(std::unique_lock(mutexes_.at(which)));
      case Verb::try_lock: return holding(std::unique_lock(mutexes_.at(which), std::try_to_lock));
      case Verb::timed_lock: return holding(std::unique_lock(mutexes_.at(which), patience(statement)));
      case Verb::lock_both: {
        const std::scoped_lock both(mutexes_.at(which), mutexes_.at(1 - which));
        return turns_[0]++ * 10 + turns_[1]++;
      }
      case Verb::share:
        return which == 0                  ? std::shared_lock(shared_, std::try_to_lock) && shared_turn_ != 0
               : std::unique_lock(shared_) ? ++shared_turn_
                                           : 0;
      case Verb::wait:
      case Verb::timed_wait: {
        std::unique_lock lock(plain_);
        if (statement.verb == Verb::timed_wait)
          return condition_.wait_for(lock, patience(statement)) == cv_status::timeout ? -1 : wakings_++;
        condition_.wait(lock);
        return wakings_++;
      }
      case Verb::notify_one: condition_.notify_one(); return 0;
      case Verb::notify_all: condition_.notify_all(); return 0;
      default: {
        int ran = 0;
        call_once(once_, [&] { ran = 1; });
        return ran;
      }
    }
  }

  int use_other(Statement statement, const std::function<void()>& next) {
    switch (statement.verb) {
      case Verb::acquire: permits_.acquire(); return 0;
      case Verb::timed_acquire: return statement.operand == 0 ? permits_.try_acquire() : permits_.try_acquire_for(1ms);
      case Verb::release: permits_.release(); return 0;
      case Verb::count_down: latch_.count_down(); return 0;
      case Verb::await_latch: return statement.operand == 0 ? latch_.try_wait() : (latch_.wait(), true);
      case Verb::meet: barrier_.arrive_and_wait(); return 0;
      case Verb::fulfil: promise_.set_value(statement.operand); return 0;
      case Verb::await_future: return future_.get();
      case Verb::poll_future: return future_.wait_for(patience(statement)) == future_status::ready;
      case Verb::stop: return stop_.request_stop();
      case Verb::poll_stop: return stop_.stop_requested();
      case Verb::nap: this_thread::sleep_for(1ms * (1 + statement.operand)); return 0;
      case Verb::long_nap: this_thread::sleep_for(1h * (1 + statement.operand)); return 0;
      case Verb::read_clock: return static_cast<int>(chrono::steady_clock::now().time_since_epoch() / 1ms);
      case Verb::spawn: task("child", next).join(); return 0;
      case Verb::visit: std::ignore = room_.enter(); return 0;
      case Verb::check: EGGSHELL_ASSERT(variables_[0].load() != 1); return 0;
      case Verb::call: return statement.operand == 0 ? object_->pass(0) : hosted()->pass(0);
      case Verb::timed_call:
        return with_deadline(any_moment, [&] { statement.operand == 0 ? object_->pass(0) : hosted()->pass(0); });
      default: statement.operand == 0 ? object_->open() : hosted()->open(); return 0;
    }
  }

  static std::chrono::nanoseconds patience(Statement statement) { return statement.operand == 0 ? 1ms : 3'600'000ms; }
  server<Turnstile>& hosted() { return *hosted_server; }

  std::array<atomic<int>, 2> variables_;
  std::array<recursive_timed_mutex, 2> mutexes_;
  std::array<int, 2> turns_{};
  shared_mutex shared_;
  int shared_turn_ = 0;
  mutex plain_;
  condition_variable condition_;
  int wakings_ = 0;
  once_flag once_;
  counting_semaphore<> permits_{1};
  latch latch_{1};
  barrier<> barrier_{2};
  promise<int> promise_;
  shared_future<int> future_ = promise_.get_future();
  stop_source stop_;
  region room_{"room"};
  protected_object<Turnstile> object_;

 public:
  std::optional<server<Turnstile>> hosted_server;
};

/// No reduction, no bound and no guess.
class EverySchedule final : public detail::Enumerator {
 public:
  void begin_run() override { depth_ = 0; }
  detail::Pick pick(std::span<const detail::Move> moves) override {
    return *choose({static_cast<std::uint32_t>(moves.size())});
  }
  std::optional<std::uint32_t> choose(detail::Choice choice) override {
    if (depth_ == forks_.size()) forks_.emplace_back(0, choice.count);
    return forks_[depth_++].first;
  }
  bool advance(detail::RunEnd /*ending*/) override {
    while (!forks_.empty() && ++forks_.back().first == forks_.back().second) forks_.pop_back();
    return !forks_.empty();
  }

 private:
  std::vector<std::pair<std::uint32_t, std::uint32_t>> forks_;
  std::size_t depth_ = 0;
};

bool uses_server(const Script& script) {
  return std::ranges::any_of(script, [](const auto& statements) {
    return std::ranges::any_of(statements, [](Statement each) { return each.verb >= Verb::call && each.operand == 1; });
  });
}

void play(const Script& script, std::vector<Log>& logs, World& world) {
  if (uses_server(script)) world.hosted_server.emplace();
  std::deque<task> tasks;
  for (std::size_t index = 0; index < script.size(); ++index)
    tasks.emplace_back("task", [&, index] { world.run(script[index], logs[index]); });
}

std::string describe(const char* ending, const std::vector<Log>& logs) {
  std::string outcome = ending;
  for (const Log& log : logs) {
    for (const int value : log) outcome += ' ' + std::to_string(value);
    outcome += ';';
  }
  return outcome;
}

}  // namespace

std::set<std::string> outcomes_in_graph(const Script& script) {
  const support::Shared<std::array<char, 1U << 20U>> lines;
  const auto test = [&] {
    std::vector<Log> logs(script.size());
    World world;
    const watch watched(logs, world);
    play(script, logs, world);
    const std::string line = describe("ended:", logs) + '\n';
    char* text = (*lines).data();
    if (detail::Runtime::active()->is_exploring() && std::strstr(text, line.c_str()) == nullptr)
      line.copy(text + std::strlen(text), line.size());
  };
  const result found =
      check(test, {.search = search::graph,
                   .properties = {property::exclusion, property::deadlock, property::stall, property::assertion},
                   .keep_going = true,
                   .shrink_runs = 0});
  std::set<std::string> seen;
  std::istringstream text((*lines).data());
  for (std::string line; std::getline(text, line);) seen.insert(line);
  for (const judgement& given : found.judgements) {
    if (given.failure) seen.emplace(eggshell::to_string(given.about));
  }
  if (!found.problem.empty()) seen.insert(found.problem);
  return seen;
}

std::string to_string(const Script& script) {
  std::string text;
  for (const auto& statements : script) {
    for (const Statement each : statements)
      text += "{Verb{" + std::to_string(static_cast<int>(each.verb)) + "}, " + std::to_string(each.operand) + "}, ";
    text += '\n';
  }
  return text;
}

namespace {

/// Makes runs in this process, and notes how each ends.
struct Bench {
  explicit Bench(const Script& played) : script(&played) {}

  /// Returns whether more runs are needed.
  bool run(detail::Enumerator& enumerator) {
    logs.assign(script->size(), {});
    detail::RunSetup setup;
    enumerator.adjust(setup);
    const detail::RunEnd ending = runtime.run(enumerator, setup);
    const property_set violations = runtime.violations();
    for (const property kind : all_properties) {
      if (violations.contains(kind)) seen.emplace(eggshell::to_string(kind));
    }
    // How far the others had come when a task failed is no part of the failure.
    if (ending != detail::RunEnd::stopped && (violations & detail::always_checked).empty())
      seen.insert(describe(violations.contains(property::deadlock) ? "stuck:" : "ended:", logs));
    const bool more = enumerator.advance(ending);
    if (enumerator.saw_nondeterminism()) seen.emplace("nondeterminism");
    if (ending != detail::RunEnd::stopped && enumerator.was_new()) ++runs;
    runtime.clean_up();
    return more;
  }

  std::unique_ptr<detail::Enumerator> make(Search search, const detail::WorkPartition& partition = {}) {
    return search == Search::dpor  ? make_dpor(runtime, partition)
           : search == Search::dfs ? make_dfs(runtime, partition)
                                   : std::make_unique<EverySchedule>();
  }

  const Script* script;
  std::vector<Log> logs;
  std::function<void()> test = [this] {
    World world;
    play(*script, logs, world);
  };
  detail::Mapping memory{sizeof(detail::Journal)};
  detail::Runtime runtime{test, detail::Rules::of({}), *memory.as<detail::Journal>()};
  std::set<std::string> seen;
  std::uint64_t runs = 0;
};

}  // namespace

std::set<std::string> outcomes(const Script& script, Search search, int most_runs) {
  Bench bench(script);
  for (const auto enumerator = bench.make(search); bench.run(*enumerator);) {
    if (--most_runs == 0) return {};
  }
  return bench.seen;
}

std::pair<std::set<std::string>, std::uint64_t> outcomes_in_partitions(const Script& script, Search search,
                                                                       unsigned partitions) {
  Bench bench(script);
  std::map<std::uint32_t, std::uint64_t> detours;
  std::uint64_t total = 0;
  for (unsigned job = 0; job < partitions; ++job) {
    detail::WorkPartition partition{.job = job, .jobs = partitions};
    for (std::uint64_t stint = 5, more = 1; more != 0; stint *= 8) {
      const auto enumerator = bench.make(search, partition);
      bench.runs = partition.start.runs;
      for (std::uint64_t left = partitions == 1 ? unbounded : stint; more != 0 && left != 0; --left)
        more = bench.run(*enumerator) ? 1 : 0;
      partition.start = enumerator->resume_point(bench.runs);
    }
    total += bench.runs;
    for (const auto [piece, runs] : partition.start.detours) total -= detours.emplace(piece, runs).second ? 0 : runs;
  }
  return {bench.seen, total};
}

}  // namespace generated
