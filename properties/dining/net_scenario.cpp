#include <deque>
#include <eggshell/check.hpp>
#include <eggshell/choose.hpp>
#include <eggshell/event.hpp>
#include <eggshell/guarded.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task.hpp>

#include "properties/dining/net_export.hpp"
#include "properties/dining/scenarios.hpp"
#include "properties/dining/siphon.hpp"

namespace dining {
namespace {

using catalogue::Figure;

struct Tokens {
  [[nodiscard]] const Net::Marking& declared_state() const { return marking; }

  Net::Marking marking;
  std::vector<std::size_t> enabled;  ///< It follows from the marking.
};

/// The test: each philosopher is a task that fires its own transitions, so a state is a marking.
void play(const Net& net, const std::function<void(const Net::Marking&)>& on_dead) {
  eggshell::guarded<Tokens> tokens("net", {net.initial, net.enabled(net.initial)});
  const auto take_turns = [&](int philosopher) {
    const auto is_own = [&](std::size_t transition) { return net.transitions[transition].philosopher == philosopher; };
    const auto can_fire = [&](const Tokens& now) { return std::ranges::any_of(now.enabled, is_own); };
    const auto fire = [&](Tokens& now) {
      std::erase_if(now.enabled, std::not_fn(is_own));
      const std::size_t transition =
          now.enabled[static_cast<std::size_t>(eggshell::choose(static_cast<int>(now.enabled.size())))];
      eggshell::event(net.transitions[transition].name.c_str()).happen();
      net.fire(transition, now.marking);
      now.enabled = net.enabled(now.marking);
      if (now.enabled.empty()) on_dead(now.marking);
    };
    eggshell::forever([&] { tokens.when("fire", can_fire, fire); });
  };
  std::deque<eggshell::task> philosophers;
  for (int index = 0; index < net.philosophers; ++index)
    philosophers.emplace_back(
        eggshell::label("philosopher", index), [&, index] { take_turns(index); }, std::source_location::current());
}

Figure places_figure(const char* name, const Net& net, const std::vector<std::size_t>& places) {
  Figure figure{name, places.size(), {}, places.empty() ? "none" : ""};
  for (const std::size_t place : places) figure.entries.emplace_back(net.places[place]);
  return figure;
}

void explain(const Net& net, catalogue::Outcome& outcome) {
  if (outcome.complete) outcome.figures.push_back({"markings", outcome.covered.states});
  const auto dead = std::ranges::find(outcome.judgements, "dead", &eggshell::judgement::name);
  if (dead != outcome.judgements.end() && dead->verdict == eggshell::verdict::measured) {
    outcome.figures.push_back({"dead", dead->parts.size()});
    outcome.judgements.erase(dead);
  }

  const eggshell::judgement& deadlock = outcome[eggshell::property::deadlock];
  if (deadlock.verdict == eggshell::verdict::not_found) return;
  Net::Marking last;
  if (deadlock.failure) {
    const auto keep = [&](const Net::Marking& marking) { last = marking; };
    std::ignore = eggshell::replay([&] { play(net, keep); }, deadlock.failure->token);
  }
  std::vector<std::size_t> marked;
  for (std::size_t place = 0; place < last.size(); ++place) {
    if (last[place] != 0) marked.push_back(place);
  }
  outcome.figures.push_back(places_figure("dead-marking", net, marked));
  outcome.figures.push_back(places_figure("siphon", net, emptied_siphon(net, last)));
}

catalogue::Instance net_instance(const catalogue::Arguments& arguments) {
  const auto net = std::make_shared<const Net>(
      status_net(arguments.number("n"), {arguments.is_on("eggshell"), arguments.is_on("abort")}));
  const auto test = [net] {
    // Each dead marking is a part of this measure, so the parts count them.
    const eggshell::measure dead("dead");
    play(*net, [&](const Net::Marking& marking) {
      const std::size_t hash = std::hash<std::string>()({marking.begin(), marking.end()});
      dead.record(std::to_string(hash).c_str(), 1);
    });
  };
  return {.test = test,
          .needs_whole_search = true,
          .review = [net](catalogue::Outcome& outcome) { explain(*net, outcome); },
          .exports = {{"pnml", [net] { return pnml_of(*net); }}, {"dot", [net] { return dot_of(*net); }}}};
}

}  // namespace

catalogue::Scenario net_scenario() {
  using catalogue::Question;
  return {"dining/net",
          "the Petri net of status",
          {{"n", "5", {}, {{2, 1000}}}, catalogue::on_or_off("eggshell", true), catalogue::on_or_off("abort", false)},
          {eggshell::property::deadlock, Question::figure("markings"), Question::measure("dead"),
           Question::figure("dead-marking", false), Question::figure("siphon", false)},
          net_instance};
}

}  // namespace dining
