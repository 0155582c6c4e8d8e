// The race detector against brute force. A generated program is run under dpor, and is also interpreted in every
// interleaving, with happens-before computed from the standard's definitions and no vector clocks.

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <atomic>
#include <bitset>
#include <eggshell/check.hpp>
#include <mutex>
#include <regex>
#include <set>
#include <thread>

namespace {

enum class Action : std::uint8_t { read, write, load, store, update, fence, lock, unlock };

struct Instruction {
  Action action;
  std::size_t object;
  std::memory_order order;
  /// It is skipped if the thread's last load or update read zero.
  bool is_conditional;
  /// Numbers the plain accesses of the whole program. Each is made on a source line of its own.
  std::size_t line = 0;
};

using Program = std::vector<std::vector<Instruction>>;
using LinePair = std::pair<std::size_t, std::size_t>;
constexpr std::size_t most_lines = 6;

bool is_plain(const Instruction& each) { return each.action <= Action::write; }
bool acquires(std::memory_order order) {
  return order != std::memory_order_relaxed && order != std::memory_order_release;
}
bool releases(std::memory_order order) {
  return order != std::memory_order_relaxed && order != std::memory_order_acquire;
}

Instruction any_instruction(std::size_t& lines) {
  using enum Action;
  const Action action = lines == most_lines
                            ? *rc::gen::element(load, store, update, fence)
                            : *rc::gen::element(read, write, write, load, load, store, store, update, fence);
  auto order = *rc::gen::element(std::memory_order_relaxed, std::memory_order_acquire, std::memory_order_release,
                                 std::memory_order_seq_cst);
  if (action == load && order == std::memory_order_release) order = std::memory_order_acquire;
  if (action == store && order == std::memory_order_acquire) order = std::memory_order_release;
  return {action, *rc::gen::element<std::size_t>(0, 0, 0, 1), order, action <= write && *rc::gen::arbitrary<bool>(),
          action <= write ? lines++ : 0};
}

Program any_program() {
  Program program(*rc::gen::element<std::size_t>(2, 2, 3));
  std::size_t lines = 0;
  for (std::vector<Instruction>& thread : program) {
    for (std::size_t left = program.size() == 2 ? 4 : 2; left > 0; --left) thread.push_back(any_instruction(lines));
    if (*rc::gen::element(true, false, false)) {
      const std::ptrdiff_t first = *rc::gen::element(0, 1);
      thread.insert(thread.end() - *rc::gen::element<std::ptrdiff_t>(0, 1 - first), {Action::unlock, 0, {}, false});
      thread.insert(thread.begin() + first, {Action::lock, 0, {}, false});
    }
  }
  return program;
}

struct Memory {
  std::array<int, 2> plain{};
  std::array<std::atomic<int>, 2> atomics{};
  std::mutex mutex;
};

constexpr std::size_t first_line = __LINE__ + 3;
int access_on_line(std::size_t line, bool writes, int& object) {
  switch (line) {  // NOLINTBEGIN(bugprone-branch-clone): only the lines differ.
    case 0: return writes ? object = 1 : +object;
    case 1: return writes ? object = 1 : +object;
    case 2: return writes ? object = 1 : +object;
    case 3: return writes ? object = 1 : +object;
    case 4: return writes ? object = 1 : +object;
    default: return writes ? object = 1 : +object;
  }  // NOLINTEND(bugprone-branch-clone)
}

void execute(const std::vector<Instruction>& thread, Memory& memory) {
  int seen = 1;
  for (const Instruction& each : thread) {
    std::atomic<int>& atomic = memory.atomics[each.object];
    if (each.is_conditional && seen == 0) continue;
    switch (each.action) {
      case Action::read:
      case Action::write: access_on_line(each.line, each.action == Action::write, memory.plain[each.object]); break;
      case Action::load: seen = atomic.load(each.order); break;
      case Action::store: atomic.store(1, each.order); break;
      case Action::update: seen = atomic.fetch_add(1, each.order); break;
      case Action::fence: std::atomic_thread_fence(each.order); break;
      case Action::lock: memory.mutex.lock(); break;
      case Action::unlock: memory.mutex.unlock(); break;
    }
  }
}

std::set<LinePair> reported_races(const Program& program) {
  const auto test = [&] {
    Memory memory;
    std::vector<std::jthread> threads;
    for (const std::vector<Instruction>& thread : program) threads.emplace_back([&] { execute(thread, memory); });
  };
  const eggshell::result outcome =
      eggshell::check(test, {.search = eggshell::search::dpor, .keep_going = true, .shrink_runs = 0});
  RC_ASSERT(outcome.problem.empty());
  std::set<LinePair> pairs;
  // A thread may be named after a line too, but only the lines of the accesses are in brackets.
  const std::regex two_lines(R"(\(\w+\.cpp:(\d+).*\(\w+\.cpp:(\d+))");
  for (const eggshell::failure& race : outcome.races) {
    std::smatch lines;
    RC_ASSERT(std::regex_search(race.summary, lines, two_lines));
    RC_ASSERT(pairs.insert(std::minmax({std::stoul(lines[1]) - first_line, std::stoul(lines[2]) - first_line})).second);
  }
  return pairs;
}

/// Finds the races of every interleaving of a program.
class BruteForce {
 public:
  explicit BruteForce(const Program& program) : program_(&program) { explore({.next = {}, .seen = {1, 1, 1}}); }

  std::set<LinePair> pairs;

 private:
  struct Event {
    std::size_t thread;
    Instruction what;
    std::bitset<32> after = {};  ///< The events that happen before it.
  };
  struct State {
    std::array<std::size_t, 3> next;
    std::array<int, 3> seen;
    std::array<int, 2> values = {};
    bool is_locked = false;
    std::vector<Event> events = {};
  };

  static bool writes_atomic(const Event& event, std::size_t object) {
    return (event.what.action == Action::store || event.what.action == Action::update) && event.what.object == object;
  }

  /// The releases that an acquire would synchronise with, if it read at `read`: the heads of the release sequences that
  /// it reads from, or release fences before them.
  static std::vector<std::size_t> releases_read_by(const std::vector<Event>& events, std::size_t read) {
    std::vector<std::size_t> found;
    for (std::size_t head = read; head-- > 0;) {
      if (!writes_atomic(events[head], events[read].what.object)) continue;
      for (std::size_t each = 0; each <= head; ++each) {
        const bool counts = each == head || events[each].what.action == Action::fence;
        if (counts && events[each].thread == events[head].thread && releases(events[each].what.order))
          found.push_back(each);
      }
      if (events[head].what.action == Action::store) break;
    }
    return found;
  }

  void order_last(std::vector<Event>& events) {
    const std::size_t last = events.size() - 1;
    Event& now = events.back();
    const auto follow = [&](std::size_t earlier) { (now.after |= events[earlier].after).set(earlier); };
    for (std::size_t each = 0; each <= last; ++each) {
      const Action action = events[each].what.action;
      const bool is_own = events[each].thread == now.thread;
      if (each != last && (is_own || (action == Action::unlock && now.what.action == Action::lock))) follow(each);
      const bool is_read = action == Action::load || action == Action::update;
      if (is_read && is_own && (each == last || now.what.action == Action::fence) && acquires(now.what.order))
        std::ranges::for_each(releases_read_by(events, each), follow);
    }
    for (std::size_t each = 0; each < last && is_plain(now.what); ++each) {
      const Instruction& other = events[each].what;
      if (is_plain(other) && other.object == now.what.object && !now.after[each] &&
          (other.action == Action::write || now.what.action == Action::write))
        pairs.insert(std::minmax({other.line, now.what.line}));
    }
  }

  void explore(const State& state) {
    for (std::size_t thread = 0; thread < program_->size(); ++thread) {
      if (state.next[thread] == (*program_)[thread].size()) continue;
      const Instruction& what = (*program_)[thread][state.next[thread]];
      if (what.action == Action::lock && state.is_locked) continue;
      State after = state;
      ++after.next[thread];
      if (!what.is_conditional || state.seen[thread] != 0) {
        int& value = after.values[what.object];
        if (what.action == Action::load || what.action == Action::update) after.seen[thread] = value;
        value = what.action == Action::store ? 1 : what.action == Action::update ? value + 1 : value;
        if (what.action >= Action::lock) after.is_locked = what.action == Action::lock;
        after.events.push_back({thread, what});
        order_last(after.events);
      }
      explore(after);
    }
  }

  const Program* program_;
};

std::set<std::size_t> variables_of(const std::set<LinePair>& pairs, const Program& program) {
  std::set<std::size_t> variables;
  for (const std::vector<Instruction>& thread : program) {
    for (const Instruction& each : thread) {
      if (is_plain(each) && std::ranges::count(pairs, each.line, &LinePair::first) != 0) variables.insert(each.object);
    }
  }
  return variables;
}

// An access stands in for the earlier ones of its thread, so not every pair is reported. Every variable is.
TEST(GeneratedRaces, AreThoseThatBruteForceFinds) {
  setenv("RC_PARAMS", "seed=1 max_success=30", 0);
  EXPECT_TRUE(rc::check([] {
    const Program program = any_program();
    const std::set<LinePair> real = BruteForce(program).pairs;
    const std::set<LinePair> reported = reported_races(program);
    RC_TAG(real.empty() ? "no race" : real == reported ? "every pair" : "some pairs");
    RC_ASSERT(std::ranges::includes(real, reported));
    RC_ASSERT(variables_of(reported, program) == variables_of(real, program));
  }));
}

}  // namespace
