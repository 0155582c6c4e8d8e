// The public API as release 0.1 has it. Add to this file, and change nothing in it: what breaks here breaks for users.
// behaviour/standard_behaviour.cpp does the same for the members of the standard library's stand-ins, and
// properties/tests/subjects for the GoogleTest and RapidCheck adapters.

#include <gmock/gmock.h>

#include <eggshell/ada.hpp>
#include <eggshell/eggshell.hpp>
#include <eggshell/guarded.hpp>
#include <eggshell/realtime.hpp>
#include <eggshell/simulate.hpp>
#include <filesystem>

namespace released_api {
namespace {

namespace egg = eggshell;
using namespace std::chrono_literals;

void expect_passes(const std::function<void()>& test, const egg::options& settings = {.runs = 200}) {
  const egg::result outcome = egg::check(test, settings);
  EXPECT_EQ(outcome.status, egg::status::passed) << egg::report(outcome);
}

void self_deadlock() {
  egg::latch gate(1, "gate");
  egg::repeat(1, [&] { std::ignore = gate.try_wait(); });
  gate.wait();
}

TEST(ReleasedApi, OptionsAndResults) {
  const egg::options settings{.search = egg::search_named("graph"),
                              .seed = 2,
                              .runs = 10'000'000,
                              .time = 60s,
                              .memory = 1U << 30U,
                              .jobs = 1,
                              .properties = {egg::property::deadlock},
                              .only = {},
                              .keep_going = true,
                              .max_overtakes = std::nullopt,
                              .max_wait = std::nullopt,
                              .timers = egg::timer_rule::when_idle(),
                              .spurious = 0,
                              .stack_size = 1U << 20U,
                              .patience = 30s,
                              .shrink_runs = 10,
                              .corpus = "",
                              .expect = std::nullopt,
                              .subject = "pinned",
                              .shard = std::optional<egg::shard>(),
                              .checkpoint = "",
                              .on_progress = [](const egg::progress& so_far) {
                                return so_far.states + so_far.runs + so_far.steps < 1'000'000'000 &&
                                       so_far.elapsed < 1h;
                              }};
  const egg::result outcome = egg::check(self_deadlock, settings);
  EXPECT_EQ(std::tuple(outcome.status, outcome.search, outcome.seed, outcome.was_skipped, outcome.complete),
            std::tuple(egg::status::violated, egg::search::graph, 2U, false, true));
  EXPECT_TRUE(outcome.problem.empty() && outcome.lock_cycles.empty() && outcome.covered.states > 0);
  std::ignore =
      std::tuple(outcome.assumes, outcome.notes, outcome.judgements, egg::lock_cycle{{"a"}, {"b"}, "gate"},
                 egg::measured_part{"part", egg::unbounded}, egg::timer_rule::any_time().threshold, egg::shard{1, 2});
  const egg::judgement& given = outcome[egg::property::deadlock];
  EXPECT_EQ(std::tuple(given.about, given.verdict, given.title(), &given),
            std::tuple(egg::property::deadlock, egg::verdict::violated, "deadlock", &outcome["deadlock"]));
  EXPECT_TRUE(!given.value && given.reason.empty() && given.name.empty() && given.affected.empty() &&
              given.parts.empty());

  const egg::failure& failed = *outcome.first_failure();
  EXPECT_TRUE(failed.kind == egg::property::deadlock && !failed.summary.empty() && !failed.cycle_start &&
              failed.name.empty() && failed.preemptions == 0 && failed.causes.empty() && failed.waiting.size() == 1);
  EXPECT_TRUE(failed.critical->step == 0U && failed.critical->is_exact && failed.critical->instead.empty());
  const egg::trace_step& step = failed.steps.back();
  EXPECT_TRUE(step.task == "main" && !step.action.empty() && !step.file.empty() && step.line > 0 && !step.preempts);
  std::ignore = std::tuple(step.notes, step.function, step.remark, step.changes, step.waits_for,
                           egg::reading{.about = egg::reading::kind::value, .name = "", .text = ""});
}

TEST(ReleasedApi, NamesAndNumbers) {
  std::string names;
  for (const egg::search each : {egg::search::automatic, egg::search::graph, egg::search::random, egg::search::pct,
                                 egg::search::pos, egg::search::urw, egg::search::dfs, egg::search::dpor})
    names.append(to_string(egg::all_searches().at(static_cast<std::size_t>(each)))) += ' ';
  for (const egg::verdict each : {egg::verdict::holds, egg::verdict::not_found, egg::verdict::violated,
                                  egg::verdict::measured, egg::verdict::skipped})
    names.append(to_string(each)) += ' ';
  for (std::size_t number = 0; number < egg::all_properties.size(); ++number)
    names.append(to_string(static_cast<egg::property>(number))) += ' ';
  EXPECT_THAT(
      names,
      testing::StartsWith(
          "auto graph random pct pos urw dfs dpor holds not-found violated measured skipped exclusion deadlock stall "
          "starvation "
          "overtakes wait assertion exception misuse livelock crash sometimes race safety progress measure congested "
          "class-starvation strong-starvation strong-class-starvation "));
  EXPECT_EQ(fairness_of(egg::property::starvation), "weak fairness");
  egg::property_set set = egg::property_set{egg::property::wait} | egg::property_set{egg::property::race};
  set.insert(egg::property::stall);
  set.erase(egg::property::race);
  EXPECT_TRUE(set.contains(egg::property::wait) && (set & egg::property_set{egg::property::race}).empty());
}

TEST(ReleasedApi, ReplaysReportsAndFiles) {
  const egg::result outcome = egg::check(self_deadlock, {.subject = "pinned"});
  const egg::failure& failed = *outcome.first_failure();
  const egg::replay_result again = egg::replay(self_deadlock, failed.token, {.explain = true, .stop_at = std::nullopt});
  EXPECT_EQ(std::pair(again.status, egg::subject_of(again.failure.token)),
            std::pair(egg::status::violated, std::string("pinned")));
  const egg::report_style style{.colour = false,
                                .replay_command = "a ",
                                .replay_command_end = " b",
                                .max_steps = 9,
                                .width = 80,
                                .title = "title",
                                .picture = [](const std::vector<egg::reading>&) { return "<svg/>"; }};
  for (const std::string& text : {report(outcome, style), report(again), html_report(outcome, style),
                                  html_report(again), chrome_trace(failed), egg::state_graph(self_deadlock)})
    EXPECT_THAT(text, testing::HasSubstr("gate"));
  const std::string directory = testing::TempDir() + "eggshell-api-" + std::to_string(getpid());
  EXPECT_EQ(egg::load(egg::save(failed, directory)), failed.token);
  const egg::saved_schedule saved = egg::load_corpus(directory).at(0);
  EXPECT_TRUE(saved.token == failed.token && saved.file.ends_with(".eggshell"));
  std::filesystem::remove_all(directory);
  EXPECT_THROW(std::ignore = egg::subject_of("egg1"), egg::bad_token);
  const egg::simulation run = egg::simulate([] { egg::this_thread::sleep_for(1s); }, 1);
  EXPECT_TRUE(run.problem.empty() && run.elapsed == 1s && run.task_switches <= 1 && run.guard_evaluations == 0);
}

TEST(ReleasedApi, Properties) {
  expect_passes(
      [] {
        egg::guarded<int> data("data", 0);
        int plain = 0;
        const egg::watch watched(plain);
        const egg::watch named(egg::label("plain", 1), plain);
        egg::region room("room");
        room.excludes(room);
        egg::request turn("turn");
        egg::request rival("rival");
        turn.competes_with(rival);
        egg::event tick("tick");
        egg::progress_set ticks("ticks");
        ticks.add(tick);
        egg::automaton order("order");
        order.allow(0, tick, 0);
        order.name_state(0, "only");
        egg::task helper("helper", [&] { data.always("sets", [](int& value) { value = 1; }); });
        helper.join();
        int carried = 0;
        egg::forever(
            [&] {
              egg::rest();
              egg::choose(2) == 0 ? egg::low_priority() : egg::high_priority();
              turn.make(
                  [&] { data.when("reads", [](int value) { return value == 1; }, [](int& value) { return value; }); });
              const egg::region::visit visit = room.enter();
              egg::work();
              tick.happen();
              egg::invariant("sane").require(carried == 0, "it changed");
              egg::measure("most").record(1);
              egg::measure("parts").record("part", 1);
              egg::measure("spoilt").spoil("for show");
              egg::sometimes(true, "reached");
              egg::ensure(plain == 0, "no change");
              EGGSHELL_ASSERT(carried == 0);
            },
            carried);
      },
      {});
}

struct Text {
  egg::host& host;
  int& value = host.own(0, "value");
  egg::private_entry<int> later{host, "later", [this](int& out) { out = value; }};
  egg::entry<int> get{host, "get", egg::when([this] { return value > 0; }), [this](int& out) -> egg::ending<int> {
                        if (out == 0) return egg::done;
                        return out == 1 ? egg::requeue(later) : egg::requeue_with_abort(later);
                      }};
  egg::procedure<> raise{host, "raise", [this] { value += 1 + get.count(); }};
  egg::protected_function<int> peek{host, "peek", [this](int& out) { out = value; }};
  egg::entry_family<> shut{host, "shut", 2, egg::when([](int) { return false; })};
};

struct Selector {
  egg::host& host;
  egg::entry<> ping{host, "ping"};
  egg::entry<int> park{host, "park",
                       [](int key) -> egg::awaiting { co_await egg::until([] { return true; }).by(key).keeping(key); }};
  void run() {
    egg::select({egg::alternative(park).when([] { return false; }), egg::or_else([] {})});
    egg::select({egg::alternative(park).when([] { return false; }), egg::or_delay(1ms)});
    egg::accept(ping);
    while (egg::select({egg::alternative(park), egg::or_terminate()})) {
    }
  }
};

TEST(ReleasedApi, Ada) {
  static_assert(std::derived_from<egg::program_error, std::logic_error> &&
                std::derived_from<egg::tasking_error, std::runtime_error>);
  expect_passes([] {
    egg::set_priority(1);
    egg::protected_object<Text> object(
        {.name = "object", .entries = egg::entry_order::textual, .queues = egg::queue_order::priority});
    object->raise();
    EGGSHELL_ASSERT(object->get(1) == 1 && object->peek(0) == 1 && object->get.try_call(2) == 1);
    const egg::entry_ref<> shut = object->shut[1];
    EGGSHELL_ASSERT(!shut.call_for(1ms) && !egg::with_deadline(1ms, [&] { shut(); }) && egg::with_trigger(shut, [] {}));
    egg::with_deadline(egg::any_moment, [] {});
    egg::master scope;
    egg::server<Selector> server({.name = "server",
                                  .entries = egg::entry_order::any,
                                  .queues = egg::queue_order::fifo,
                                  .resume = egg::resume_rule::first,
                                  .abortable = true,
                                  .master = &scope});
    server->ping();
    EGGSHELL_ASSERT(server->park(3) == 3 && server.callable() && !server.terminated());
    egg::abortable_task stuck("stuck", [&] { shut(); });
    stuck.abort();
    server.abort();
  });
}

TEST(ReleasedApi, RealTime) {
  for (const egg::lock_protocol protocol :
       {egg::lock_protocol::none, egg::lock_protocol::inherit, egg::lock_protocol::handoff, egg::lock_protocol::ceiling,
        egg::lock_protocol::immediate}) {
    for (const egg::job_order order :
         {egg::job_order::listed, egg::job_order::rate_monotonic, egg::job_order::earliest_deadline}) {
      expect_passes(
          [=] {
            egg::processor cpu({.protocol = protocol, .order = order, .late = false});
            egg::priority_mutex bus(cpu, "bus");
            cpu.add({.name = "job", .uses = {&bus}, .period = 3, .blocking_bound = 0}, [&] {
              bus.lock();
              cpu.compute(1);
              bus.unlock();
              cpu.compute(1);
            });
            cpu.run();
          },
          {.search = egg::search::random, .runs = 2});
    }
  }
}

}  // namespace
}  // namespace released_api
