// Symmetry and eager steps must change no verdict and no bound.
//
// The seed is fixed. For a longer run on a fresh one:
//     RC_PARAMS="max_success=1000" harness_tests --gtest_filter='StateReduction.*'

#include <rapidcheck.h>

#include <deque>

#include "support.hpp"

namespace state_reduction {

using namespace support;
using eggshell::symmetry;

enum class Action : std::uint8_t { raise, lower, await_lowered, lock, lock_two, try_lock, acquire, count, check, rest };
constexpr std::array action_names{"raise",    "lower",   "await_lowered", "lock",  "lock_two",
                                  "try_lock", "acquire", "count",         "check", "rest"};

struct Line {
  Action action;
  bool is_neighbours;  ///< It acts on the next seat's object in a ring, and on a common one otherwise.
};

struct Source {
  symmetry kind;
  int size;
  bool is_endless;
  bool has_exclusion;
  /// Before the request, within it, and in the region.
  std::array<std::vector<Line>, 3> parts;
  /// A line that only the last member has, in its region.
  std::optional<Line> asymmetry;
};

void showValue(const Source& source, std::ostream& out) {
  const auto show = [&](Line line) {
    out << action_names.at(static_cast<std::size_t>(line.action)) << (line.is_neighbours ? "+1; " : "; ");
  };
  out << (source.kind == symmetry::ring ? "ring of " : "set of ") << source.size
      << (source.is_endless ? ", endless" : "") << (source.has_exclusion ? ", exclusive" : "");
  for (const std::vector<Line>& lines : source.parts) {
    out << '\n';
    std::ranges::for_each(lines, show);
  }
  out << "\nand the last: ";
  if (source.asymmetry) show(*source.asymmetry);
}

class Table {
 public:
  explicit Table(const Source& source) : source_(&source) {
    for (int index = 0; index <= source.size; ++index) seats_.emplace_back(index);
    for (int index = 0; source.has_exclusion && index < source.size; ++index)
      region_of(index).excludes(at(index, true).region);
  }

  void round(int index) {
    const auto run = [&](const std::vector<Line>& lines) {
      for (const Line line : lines) act(line, index);
    };
    run(source_->parts[0]);
    at(index, false).request.make([&] { run(source_->parts[1]); });
    {
      const auto visit = region_of(index).enter();
      eggshell::work();
      run(source_->parts[2]);
      if (source_->asymmetry && index == source_->size - 1) act(*source_->asymmetry, index);
    }
    std::vector<eggshell::mutex*>& held = at(index, false).held;
    for (; !held.empty(); held.pop_back()) held.back()->unlock();
  }

 private:
  struct Seat {
    explicit Seat(int index) : region({"region", index}), request({"request", index}) {}

    eggshell::atomic<bool> flag{false};
    eggshell::mutex mutex;
    eggshell::region region;
    eggshell::request request;
    std::vector<eggshell::mutex*> held;
  };

  Seat& at(int index, bool is_neighbours) {
    const int other = source_->kind == symmetry::ring ? (index + 1) % source_->size : source_->size;
    return seats_.at(static_cast<std::size_t>(is_neighbours ? other : index));
  }

  eggshell::region& region_of(int index) { return at(index, source_->kind != symmetry::ring).region; }

  void hold(int index, eggshell::mutex& mutex, bool only_tries) {
    std::vector<eggshell::mutex*>& held = at(index, false).held;
    if (std::ranges::count(held, &mutex) != 0) return;
    if (only_tries) EGGSHELL_ASSERT(mutex.try_lock());
    if (!only_tries) mutex.lock();
    held.push_back(&mutex);
  }

  void act(Line line, int index) {
    Seat& seat = at(index, line.is_neighbours);
    switch (line.action) {
      case Action::raise: seat.flag = true; break;
      case Action::lower:
        seat.flag = false;
        seat.flag.notify_all();
        break;
      case Action::await_lowered: seat.flag.wait(true); break;
      case Action::lock_two: hold(index, at(index, !line.is_neighbours).mutex, false); [[fallthrough]];
      case Action::lock: hold(index, seat.mutex, false); break;
      case Action::try_lock: hold(index, seat.mutex, true); break;
      case Action::acquire: {
        const std::lock_guard briefly(gate_);
        break;
      }
      case Action::count: count_ = (count_ + 1) % 2; break;
      case Action::check: EGGSHELL_ASSERT(!seat.flag); break;
      case Action::rest: eggshell::rest(); break;
    }
  }

  const Source* source_;
  std::deque<Seat> seats_;
  eggshell::mutex gate_;
  eggshell::atomic<int> count_{0};
};

Program program_of(const Source& source) {
  return [source] {
    Table table(source);

    const eggshell::task_group members(source.kind, "member", source.size, [&](int index) {
      const auto round = [&] { table.round(index); };
      source.is_endless ? eggshell::forever(round) : eggshell::repeat(1, round);
    });
  };
}

Source generate(bool has_asymmetry) {
  const auto line = rc::gen::construct<Line>(rc::gen::weightedElement<Action>({{2, Action::raise},
                                                                               {2, Action::lower},
                                                                               {2, Action::await_lowered},
                                                                               {6, Action::lock},
                                                                               {2, Action::lock_two},
                                                                               {1, Action::try_lock},
                                                                               {3, Action::acquire},
                                                                               {1, Action::count},
                                                                               {1, Action::check},
                                                                               {2, Action::rest}}),
                                             rc::gen::element(false, true));
  const auto lines = [&](std::size_t least, std::size_t most) {
    return *rc::gen::container<std::vector<Line>>(*rc::gen::resize(100, rc::gen::inRange<std::size_t>(least, most + 1)),
                                                  rc::gen::resize(100, line));
  };
  Source source{*rc::gen::element(symmetry::ring, symmetry::interchangeable),
                *rc::gen::element(2, 3, 3),
                *rc::gen::element(true, true, false),
                *rc::gen::element(false, false, true),
                {lines(0, 1), lines(1, 2), lines(0, 1)},
                {}};
  if (has_asymmetry) source.asymmetry = *rc::gen::resize(100, line);
  return source;
}

result search_of(const Source& source, bool has_reductions, bool has_measures) {
  options settings{.search = search::graph,
                   .properties = {property::exclusion, property::deadlock, property::assertion, property::starvation,
                                  property::strong_starvation},
                   .keep_going = true,
                   .shrink_runs = 0,
                   .uses_symmetry = has_reductions,
                   .eager_steps = has_reductions ? eggshell::eager_steps::on : eggshell::eager_steps::off};
  if (has_measures)
    settings.properties = settings.properties | eggshell::property_set{property::overtakes, property::wait};
  return eggshell::check(program_of(source), settings);
}

std::string summary_of(const result& outcome) {
  // A failed assertion ends a run, and so may hide another failure, in either search.
  if (outcome[property::assertion].verdict == verdict::violated) return "assertion";
  std::string text = outcome.problem;
  for (const eggshell::judgement& given : outcome.judgements) {
    text += given.title() + ' ' + std::string(to_string(given.verdict)) + ' ' + std::to_string(given.value.value_or(0));
    for (const std::string& victim : given.affected) text += ' ' + victim;
    text += '\n';
  }
  return text;
}

void expect_replays(const Source& source, const result& outcome) {
  for (const eggshell::judgement& given : outcome.judgements) {
    if (given.failure) RC_ASSERT(eggshell::replay(program_of(source), given.failure->token).status == status::violated);
  }
}

class StateReduction : public testing::Test {
 protected:
  void SetUp() override { setenv("RC_PARAMS", "seed=18 max_success=10 noshrink=1", 0); }
};

TEST_F(StateReduction, KeepsEveryVerdictAndBound) {
  EXPECT_TRUE(rc::check([] {
    const Source source = *rc::gen::exec([] { return generate(false); });
    const bool has_measures = *rc::gen::element(false, true);
    const result reduced = search_of(source, true, has_measures);
    RC_ASSERT(summary_of(reduced) == summary_of(search_of(source, false, has_measures)));
    RC_TAG(static_cast<int>(reduced.status), std::ranges::count(reduced.assumes, "the declared symmetry"));
    expect_replays(source, reduced);
  }));
}

TEST_F(StateReduction, RefusesAPlantedAsymmetryOrStillFails) {
  EXPECT_TRUE(rc::check([] {
    const Source source = *rc::gen::exec([] { return generate(true); });
    const result reduced = search_of(source, true, false);
    const bool is_refused = reduced.problem.find("the declared symmetry is false") != std::string::npos;
    RC_TAG(is_refused);
    // Some lines do nothing where they stand, and some failures are found before the asymmetry shows.
    if (!is_refused && reduced.complete) RC_ASSERT(summary_of(reduced) == summary_of(search_of(source, false, false)));
    if (!is_refused && !reduced.complete) RC_ASSERT(reduced.status == search_of(source, false, false).status);
    expect_replays(source, reduced);
  }));
}

const options eager{.search = search::graph, .eager_steps = eggshell::eager_steps::on};

Program pairs_of_locks(const std::function<void(eggshell::mutex&)>& other) {
  return [=] {
    std::array<eggshell::mutex, 4> locks;
    std::deque<eggshell::task> tasks;
    for (eggshell::mutex& mutex : locks)
      tasks.emplace_back("locker", [&] { eggshell::forever([&] { const std::lock_guard lock(mutex); }); });
    other(locks[0]);
  };
}

TEST(EagerSteps, LeaveOutTheStatesWithManyLocksHeld) {
  const Program program = pairs_of_locks([](eggshell::mutex& /*mutex*/) {});
  EXPECT_EQ(expect_holds(program).covered.states, 16U);
  EXPECT_EQ(expect_holds(program, eager).covered.states, 5U);
}

TEST(EagerSteps, DoNotHideAFailedTryLock) {
  expect_found(property::assertion, pairs_of_locks([](eggshell::mutex& mutex) {
                 EGGSHELL_ASSERT(mutex.try_lock());
                 mutex.unlock();
               }),
               eager);
}

TEST(EagerSteps, DoNotHideAMutexThatIsDestroyedBeforeItsUnlock) {
  const auto program = [](bool signals_under_lock) -> Program {
    return [=] {
      auto mutex = std::make_unique<eggshell::mutex>();
      eggshell::binary_semaphore done(0);
      const eggshell::task user("user", [&, own = mutex.get()] {
        own->lock();
        if (signals_under_lock) done.release();
        own->unlock();
        if (!signals_under_lock) done.release();
        eggshell::repeat(1, [] { eggshell::this_thread::yield(); });
      });
      done.acquire();
      mutex.reset();
    };
  };
  expect_found(property::misuse, program(true), eager);
  expect_holds(program(false), eager);
}

}  // namespace state_reduction
