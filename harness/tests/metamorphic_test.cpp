// A change that only tells us more about a program must never hide a bug, and all searches must agree.
//
// The seed is fixed. For a longer run on a fresh one:
//     RC_PARAMS="max_success=1000" harness_tests --gtest_filter='Metamorphic.*'

#include <rapidcheck.h>

#include <deque>

#include "support.hpp"

namespace metamorphic {

using namespace std::chrono_literals;
using namespace support;

enum class Action : std::uint8_t {
  load,
  store,
  swap_in_a_loop,
  spin,
  add_under_lock,
  read_under_lock,
  nest_locks,
  retry_lock,
  wait_in_a_loop,
  signal,
  acquire,
  timed_acquire,
  release,
  sleep,
  check,
};
constexpr std::array action_names{"load",           "store",           "swap_in_a_loop", "spin",
                                  "add_under_lock", "read_under_lock", "nest_locks",     "retry_lock",
                                  "wait_in_a_loop", "signal",          "acquire",        "timed_acquire",
                                  "release",        "sleep",           "check"};

struct Line {
  Action action;
  std::size_t operand;  ///< 0 or 1.
  int rounds;
};

/// The lines of each task.
using Source = std::vector<std::vector<Line>>;

void showValue(const Source& source, std::ostream& out) {
  for (const std::vector<Line>& lines : source) {
    for (const Line& line : lines)
      out << action_names.at(static_cast<std::size_t>(line.action)) << ' ' << line.operand << " x" << line.rounds
          << "; ";
    out << '\n';
  }
}

/// Ways to write one program.
struct Form {
  bool repeats = false;
  bool watches = false;
  bool has_ticker = false;
  bool sleeps_long = false;
};

class World {
 public:
  explicit World(Form form) : form_(form) {}

  void run(const std::vector<Line>& lines) {
    int seen = 0;
    for (const Line& line : lines) {
      const auto round = [&] { act(line, seen); };
      if (form_.repeats) eggshell::repeat(line.rounds, round, seen);
      for (int done = 0; !form_.repeats && done < line.rounds; ++done) round();
    }
  }

  int total = 0;
  bool is_signalled = false;

 private:
  void act(const Line& line, int& seen) {
    eggshell::atomic<int>& number = numbers_.at(line.operand);
    switch (line.action) {
      case Action::load: seen = number.load(); break;
      case Action::store: number = 1 + seen % 2; break;
      case Action::swap_in_a_loop:
        for (int old = number.load(); !number.compare_exchange_weak(old, (old + 1) % 3);) continue;
        break;
      case Action::spin:
        while (number.load() == 0) eggshell::this_thread::yield();
        break;
      case Action::acquire: permits_.acquire(); break;
      case Action::timed_acquire: seen = permits_.try_acquire_for(60s) ? 0 : 1; break;
      case Action::release: permits_.release(); break;
      case Action::sleep: eggshell::this_thread::sleep_for(form_.sleeps_long ? 1000ms : 999ms); break;
      case Action::check: EGGSHELL_ASSERT(seen != 1 + static_cast<int>(line.operand)); break;
      case Action::retry_lock: seen = retry_lock() ? 0 : 1; break;
      case Action::nest_locks: {
        const std::lock_guard outer(locks_.at(line.operand));
        const std::lock_guard inner(locks_.at(1 - line.operand));
        break;
      }
      default: act_under_lock(line.action, seen);
    }
  }

  void act_under_lock(Action action, int& seen) {
    std::unique_lock held(locks_[0]);
    if (action == Action::add_under_lock) total = (total + 1) % 3;
    if (action == Action::read_under_lock) seen = total;
    while (action == Action::wait_in_a_loop && !is_signalled) signalled_.wait(held);
    if (action != Action::signal) return;
    is_signalled = true;
    signalled_.notify_one();
  }

  bool retry_lock() {
    for (int tries = 0; tries < 5; ++tries) {
      if (!locks_[0].try_lock()) continue;
      locks_[0].unlock();
      return true;
    }
    return false;
  }

  Form form_;
  std::array<eggshell::atomic<int>, 2> numbers_{};
  std::array<eggshell::mutex, 2> locks_;
  eggshell::condition_variable signalled_;
  eggshell::counting_semaphore<> permits_{0};
};

Program program_of(const Source& source, Form form) {
  return [source, form] {
    World world(form);
    std::optional<eggshell::watch<int, bool>> watched;
    if (form.watches) watched.emplace(world.total, world.is_signalled);
    eggshell::atomic<bool> tick{false};
    std::deque<eggshell::task> tasks;
    if (form.has_ticker) tasks.emplace_back("ticker", [&] { eggshell::forever([&] { tick = true; }); });
    for (std::size_t index = 1; index < source.size(); ++index)
      tasks.emplace_back("worker", [&, index] { world.run(source[index]); });
    world.run(source.front());
  };
}

namespace {

/// Lines come from a few actions that are drawn first, so that tasks meet at the same objects.
rc::Gen<Source> sources() {
  const auto number = [](int first, int end) { return rc::gen::resize(100, rc::gen::inRange(first, end)); };
  return rc::gen::exec([number] {
    const int last = static_cast<int>(Action::check);
    const int centre = *number(0, last);
    std::vector<int> actions{last, *number(0, last), *number(0, 2)};
    for (const int offset : {-1, 0, 1, 1}) actions.push_back(std::clamp(centre + offset, 0, last));
    Source source(static_cast<std::size_t>(*number(2, 4)));
    for (std::vector<Line>& lines : source) {
      for (int left = *number(1, source.size() == 2 ? 5 : 4); left > 0; --left) {
        lines.push_back({static_cast<Action>(*rc::gen::elementOf(actions)), static_cast<std::size_t>(*number(0, 2)),
                         *rc::gen::element(1, 1, 2)});
      }
    }
    return source;
  });
}

enum class Answer : std::uint8_t { fails, holds, unknown };

bool can_prove(search which) { return which == search::graph || which == search::dfs || which == search::dpor; }

Answer answer_of(const Source& source, Form form, options settings) {
  settings.shrink_runs = 0;
  const bool samples = settings.search != search::graph && settings.search != search::automatic;
  if (samples) settings.runs = settings.search == search::dpor || settings.search == search::dfs ? 3000 : 200;
  const result outcome = eggshell::check(program_of(source, form), settings);
  RC_LOG() << "repeats " << form.repeats << ", watches " << form.watches << ", ticker " << form.has_ticker
           << ", long sleeps " << form.sleeps_long << '\n'
           << report(outcome);
  RC_ASSERT(outcome.problem.find("would not replay") == std::string::npos);
  // With all its shared data watched, the program has no state that was not declared.
  RC_ASSERT(!form.watches || samples || outcome.status != status::no_verdict);
  return outcome.status == status::violated ? Answer::fails : outcome.complete ? Answer::holds : Answer::unknown;
}

TEST(Metamorphic, NoFormOrSearchHidesAFailureOrMakesOneUp) {
  setenv("RC_PARAMS", "seed=1 max_success=6", 0);
  EXPECT_TRUE(rc::check([] {
    const Source source = *sources();
    const Form told{*rc::gen::element(false, true), *rc::gen::element(false, true), *rc::gen::element(false, true)};
    std::set<Answer> answers;
    for (const search which : eggshell::all_searches()) {
      // Sampling proves nothing, so it has nothing to add once a failure is known.
      if (answers.contains(Answer::fails) && !can_prove(which)) continue;
      // The graph search needs the shared data declared.
      answers.insert(answer_of(source, {.watches = which == search::graph}, {.search = which}));
    }
    answers.insert(answer_of(source, told, {}));
    answers.insert(
        answer_of(source, {.repeats = true, .watches = true, .has_ticker = true}, {.search = search::graph}));
    RC_CLASSIFY(answers.contains(Answer::fails), "fails");
    RC_CLASSIFY(answers.contains(Answer::holds), "holds");
    RC_ASSERT(!answers.contains(Answer::fails) || !answers.contains(Answer::holds));

    const auto sleeps = [](const std::vector<Line>& lines) {
      return std::ranges::count(lines, Action::sleep, &Line::action) != 0;
    };
    if (std::ranges::none_of(source, sleeps)) return;
    // Under this rule no sleep ends early, so the length of a sleep makes no difference.
    const Answer without_early_ends = answer_of(source, {}, {.timers = eggshell::timer_rule::when_idle()});
    const Answer with_long_sleeps = answer_of(source, {told.repeats, told.watches, told.has_ticker, true}, {});
    RC_ASSERT(without_early_ends == with_long_sleeps || without_early_ends == Answer::unknown ||
              with_long_sleeps == Answer::unknown);
  }));
}

}  // namespace
}  // namespace metamorphic
