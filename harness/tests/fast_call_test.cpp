// A random run must be the same whether its primitives take the fast path or the general one.

#include "runtime/fast_call.hpp"

#include <cfenv>

#include "base/mapping.hpp"
#include "support.hpp"

namespace {

namespace es = eggshell;
namespace detail = eggshell::detail;
using namespace support;
using namespace std::chrono_literals;

constexpr std::uint64_t compared_runs = 300;

enum class Path : std::uint8_t { fast, general };

/// Uniform picks, which the runtime may draw for itself only on the fast path.
class UniformWalk final : public detail::Strategy {
 public:
  UniformWalk(Path path, std::uint64_t run) : path_(path), random_(1, run) {}

  detail::Generator* uniform_source() override { return path_ == Path::fast ? &random_ : nullptr; }
  detail::Pick pick(std::span<const detail::Move> moves) override { return random_.below(moves.size()); }
  std::optional<std::uint32_t> choose(detail::Choice choice) override { return random_.below(choice.count); }

 private:
  Path path_;
  detail::Generator random_;
};

/// All that a search can tell about a run.
struct RunRecord {
  bool operator==(const RunRecord&) const = default;

  std::vector<detail::Decision> decisions;
  detail::RunEnd end;
  es::property_set violations;
  std::uint64_t facts;
  std::uint64_t extensions;
  std::uint64_t abandoned_stacks;
};

std::vector<RunRecord> runs_on(Path path, const Program& program) {
  const Program test = [&] {
    EXPECT_EQ(detail::FastCall::suits_run(), path == Path::fast);
    program();
  };
  const detail::Mapping memory(sizeof(detail::Journal));
  detail::Journal& journal = *memory.as<detail::Journal>();
  detail::Runtime runtime(test, detail::Rules::of({}), journal);
  std::vector<RunRecord> records;
  for (std::uint64_t run = 0; run < compared_runs; ++run) {
    UniformWalk walk(path, run);
    journal.facts = {};
    const detail::RunEnd end = runtime.run(walk, {.spins = detail::SpinPolicy::ignore, .endless_limit = 100});
    RunRecord record{{journal.written().begin(), journal.written().end()},
                     end,
                     runtime.violations(),
                     journal.facts.bits(),
                     journal.rules.extensions.bits(),
                     0};
    runtime.clean_up();
    record.abandoned_stacks = runtime.abandoned();
    records.push_back(std::move(record));
  }
  return records;
}

/// Expects the same runs on both paths, and returns how many of them violated a property.
std::ptrdiff_t failures_on_both_paths(const Program& program) {
  const std::vector<RunRecord> fast = runs_on(Path::fast, program);
  const std::vector<RunRecord> general = runs_on(Path::general, program);
  EXPECT_EQ(std::ranges::mismatch(fast, general).in1 - fast.begin(), compared_runs) << "is the first run to differ";
  return std::ranges::count_if(fast, [](const RunRecord& run) { return !run.violations.empty(); });
}

void in_three_threads(const std::function<void(std::size_t)>& body) {
  const std::array threads{es::jthread(body, 0U), es::jthread(body, 1U), es::jthread(body, 2U)};
}

TEST(FastCall, LocksInOrderOrInACycle) {
  const auto philosophers = [](bool is_ordered) {
    return [is_ordered] {
      std::array<es::mutex, 3> sticks;
      in_three_threads([&](std::size_t seat) {
        const std::size_t next = (seat + 1) % sticks.size();
        const std::lock_guard first(sticks[is_ordered ? std::min(seat, next) : seat]);
        const std::lock_guard second(sticks[is_ordered ? std::max(seat, next) : next]);
      });
    };
  };
  EXPECT_EQ(failures_on_both_paths(philosophers(true)), 0);
  EXPECT_GT(failures_on_both_paths(philosophers(false)), 0);
}

TEST(FastCall, MixesWithEveryOtherWayToLock) {
  EXPECT_EQ(failures_on_both_paths([] {
              es::shared_timed_mutex shared;
              es::recursive_mutex recursive;
              in_three_threads([&](std::size_t index) {
                if (index == 0 ? shared.try_lock() : shared.try_lock_for(1ms)) shared.unlock();
                {
                  const std::shared_lock reading(shared);
                  const std::lock_guard once(recursive);
                  const std::lock_guard twice(recursive);
                }
                std::ignore = std::lock_guard(shared);
                es::lock(shared, recursive);
                shared.unlock();
                recursive.unlock();
              });
            }),
            0);
}

TEST(FastCall, WaitsOnConditions) {
  const auto relay = [](bool wakes_all) {
    return [wakes_all] {
      es::mutex mutex;
      es::condition_variable changed;
      std::size_t turn = 0;
      in_three_threads([&](std::size_t index) {
        std::unique_lock lock(mutex);
        changed.wait(lock, [&] { return turn == index; });
        ++turn;
        wakes_all ? changed.notify_all() : changed.notify_one();
      });
    };
  };
  EXPECT_EQ(failures_on_both_paths(relay(true)), 0);
  EXPECT_GT(failures_on_both_paths(relay(false)), 0);
}

TEST(FastCall, CountsWithAtomics) {
  const auto counter = [](bool is_one_operation) {
    return [is_one_operation] {
      es::atomic<int> total(0);
      in_three_threads([&](std::size_t /*index*/) {
        if (is_one_operation) {
          total.fetch_add(1);
        } else {
          total.store(total.load() + 1);
        }
        total.notify_all();
        total.wait(is_one_operation ? 1 : 0);
      });
      EGGSHELL_ASSERT(total.load() == 3);
    };
  };
  EXPECT_EQ(failures_on_both_paths(counter(true)), 0);
  EXPECT_GT(failures_on_both_paths(counter(false)), 0);
}

TEST(FastCall, LeavesRegionsAndIsCutInEndlessLoops) {
  const auto loops = [](bool locks) {
    return [locks] {
      es::mutex mutex;
      es::atomic<int> visits(0);
      es::region inside("inside");
      inside.excludes(inside);
      in_three_threads([&](std::size_t /*index*/) {
        es::forever([&] {
          std::unique_lock lock(mutex, std::defer_lock);
          if (locks) lock.lock();
          const auto visit = inside.enter();
          ++visits;
        });
      });
    };
  };
  EXPECT_EQ(failures_on_both_paths(loops(true)), 0);
  EXPECT_GT(failures_on_both_paths(loops(false)), 0);
}

TEST(FastCall, ReportsMisuseOfAMutex) {
  EXPECT_EQ(failures_on_both_paths([] {
              es::mutex mutex;
              const std::lock_guard once(mutex);
              const std::lock_guard twice(mutex);
            }),
            compared_runs);
  EXPECT_EQ(failures_on_both_paths([] {
              es::mutex mutex;
              mutex.lock();
              es::thread([&] { mutex.unlock(); }).join();
            }),
            compared_runs);
}

// Nobody tries this mutex, and yet the bug shows only if there is a scheduling point before the unlock.
TEST(FastCall, KeepsThePointBeforeAnUnlock) {
  const auto hand_over = [](bool unlocks_first) {
    return [unlocks_first] {
      std::optional<es::mutex> mutex(std::in_place);
      es::atomic<bool> is_done(false);
      const es::jthread user([&] {
        std::unique_lock lock(*mutex);
        if (unlocks_first) lock.unlock();
        is_done = true;
      });
      if (is_done) mutex.reset();
    };
  };
  EXPECT_EQ(failures_on_both_paths(hand_over(true)), 0);
  EXPECT_GT(failures_on_both_paths(hand_over(false)), 0);
}

TEST(FastCall, KeepsEachTasksErrnoAndRoundingMode) {
  EXPECT_EQ(failures_on_both_paths([] {
              es::mutex mutex;
              in_three_threads([&](std::size_t index) {
                const int mode = std::array{FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO}[index];
                const volatile double one = 1;
                std::fesetround(mode);
                const volatile double third = one / 3;
                errno = mode;
                std::ignore = std::lock_guard(mutex);
                EGGSHELL_ASSERT(errno == mode && std::fegetround() == mode && one / 3 == third);
                std::fesetround(FE_TONEAREST);
              });
            }),
            0);
}

}  // namespace
